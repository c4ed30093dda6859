package diagnostics

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestCPAMatchesMatrixFormula(t *testing.T) {
	rng := newRand(5)
	for _, horizon := range []int{1, 2, 5, 30} {
		a, b := normals(rng, 101), normals(rng, 101)
		d := floats.SubTo(make([]float64, len(a)), a, b)
		var z []*mat.VecDense
		for i := horizon; i < len(d); i++ {
			z = append(z, mat.NewVecDense(2, []float64{d[i], d[i] * d[i-horizon]}))
		}
		sum, omega := mat.NewVecDense(2, nil), mat.NewDense(2, 2, nil)
		for i := range z {
			sum.AddVec(sum, z[i])
			for j := range z {
				omega.RankOne(omega, max(0, 1-math.Abs(float64(i-j))/float64(4*horizon-3)), z[i], z[j])
			}
		}
		must(0, omega.Inverse(omega))
		sameTest(t, "CPA", must(CPA(a, b, horizon)).Test, chiSquare(mat.Inner(sum, omega, sum), 2))
	}
}

func TestDieboldMarianoMatchesPublishedFormula(t *testing.T) {
	rng := newRand(6)
	const rows = 200
	for horizon := 1; horizon < 5; horizon++ {
		a, b := normals(rng, rows), normals(rng, rows)
		d := floats.SubTo(make([]float64, rows), a, b)
		mean, h := stat.Mean(d, nil), float64(horizon)
		var variance float64
		for i := range d {
			for j := max(0, i-horizon+1); j < min(rows, i+horizon); j++ {
				variance += (d[i] - mean) * (d[j] - mean) / rows / rows
			}
		}
		want := mean / math.Sqrt(variance) * math.Sqrt((rows+1-2*h+h*(h-1)/rows)/rows)
		p := 2 * distuv.StudentsT{Sigma: 1, Nu: rows - 1}.Survival(math.Abs(want))
		sameTest(t, "Diebold-Mariano", must(DieboldMariano(a, b, horizon)).Test, Test{want, p})
	}
}

func TestComparisonsNameTheWinnerOrTie(t *testing.T) {
	rng := newRand(7)
	good, bad := normals(rng, 500), normals(rng, 500)
	floats.AddConst(1, bad)
	for _, compare := range []func(a, b []float64, horizon int) (Comparison, error){CPA, DieboldMariano} {
		for _, horizon := range []int{1, 3} {
			first, second := must(compare(good, bad, horizon)), must(compare(bad, good, horizon))
			if first.Better != -1 || second.Better != 1 || first.P != second.P || first.P > 1e-3 {
				t.Errorf("got %+v and, swapped, %+v", first, second)
			}
			zeros := make([]float64, 20)
			for _, pair := range [][2][]float64{{good, good}, {good, scaled(good, 1+1e-15)}, {zeros, zeros}} {
				if got := must(compare(pair[0], pair[1], horizon)); got != (Comparison{Test: Test{0, 1}}) {
					t.Errorf("equal losses give %+v", got)
				}
			}
		}
	}
}

// With a constant difference the instruments are collinear and the statistic is m.
func TestCPAOfConstantDifference(t *testing.T) {
	got := must(CPA(slices.Repeat([]float64{0.3}, 11), make([]float64, 11), 1))
	sameTest(t, "CPA", got.Test, chiSquare(10, 1))
}

func TestResampleMeansMatchesPlainBootstrap(t *testing.T) {
	for _, rows := range []int{50, 64} { // blocks of 4 rows, with and without a remainder
		losses := [][]float64{normals(newRand(8), rows), normals(newRand(9), rows)}
		means, errs := resampleMeans(losses, newRand(10))
		rng := newRand(10)
		for b := range resamples {
			var sums [2]float64
			for k := range rows/4 + 1 {
				start, length := rng.IntN(rows), 4
				if k == 0 {
					length = rows % 4
				}
				for day := start; day < start+length; day++ {
					sums[0] += losses[0][day%rows]
					sums[1] += losses[1][day%rows]
				}
			}
			for i, sum := range sums {
				near(t, "resampled mean", means[i]+errs[i][b], sum/float64(rows), 1e-13)
			}
		}
	}
}

func TestEliminationMatchesPlainAlgorithm(t *testing.T) {
	rng := newRand(11)
	const models = 6
	var losses [][]float64
	for i := range models {
		losses = append(losses, scaled(normals(rng, 100), 1+float64(i)/3))
		floats.AddConst(0.1*float64(i), losses[i])
	}
	means, errs := resampleMeans(losses, rng)
	want, left := slices.Repeat([]float64{1}, models), spaced(models, 1)
	for p := 0.0; len(left) > 1; {
		worst, statistic, ranges := 0, 0.0, make([]float64, resamples)
		for at, i := range left {
			for _, j := range slices.Delete(slices.Clone(left), at, at+1) {
				se := floats.Distance(errs[i], errs[j], 2) / math.Sqrt(resamples)
				if ratio := (means[i] - means[j]) / se; ratio > statistic {
					worst, statistic = at, ratio
				}
				for b := range ranges {
					ranges[b] = max(ranges[b], (errs[i][b]-errs[j][b])/se)
				}
			}
		}
		p = max(p, float64(floats.Count(func(r float64) bool { return r >= statistic }, ranges))/resamples)
		want[left[worst]] = p
		left = slices.Delete(left, worst, worst+1)
	}
	if got := eliminationPValues(means, errs); !slices.Equal(got, want) {
		t.Errorf("p-values %v, want %v", got, want)
	}
}

func TestConfidenceSetTiesAndRejects(t *testing.T) {
	rng := newRand(12)
	a, b, bad := normals(rng, 400), normals(rng, 400), normals(rng, 400)
	floats.AddConst(1, bad)
	shifted := slices.Clone(a)
	floats.AddConst(0.5, shifted)
	p := must(ConfidenceSet([][]float64{a, b, bad, a, b, shifted}, 1))
	if p[0] != p[3] || p[1] != p[4] || max(p[0], p[1]) != 1 || p[2] != 0 || p[5] != 0 {
		t.Errorf("p-values %v", p)
	}
	if pair := must(ConfidenceSet([][]float64{a, b}, 1)); !slices.Equal(pair, p[:2]) {
		t.Errorf("copies and hopeless models move the p-values from %v to %v", pair, p[:2])
	}
	if same := must(ConfidenceSet([][]float64{a, a, a}, 1)); !slices.Equal(same, []float64{1, 1, 1}) {
		t.Errorf("identical models have p-values %v", same)
	}
}
