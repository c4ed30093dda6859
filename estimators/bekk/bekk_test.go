package bekk

import (
	"testing"

	"github.com/covlab/covlab/estimators/estimatortest"
	"github.com/covlab/covlab/internal/fittest"
)

func TestPromises(t *testing.T) {
	for _, keys := range []string{`form="scalar"`, `form="diagonal"`} {
		if err := estimatortest.TestEstimator(fittest.Estimator(t, `kind="bekk", targeting=true, `+keys), 2); err != nil {
			t.Errorf("%s: %v", keys, err)
		}
	}
}
