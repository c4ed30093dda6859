package model

import (
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
)

// SpectralRadius returns the largest modulus of a square matrix's eigenvalues, or 0 and false
// if they cannot be computed.
func SpectralRadius(m mat.Matrix) (radius float64, ok bool) {
	var eigen mat.Eigen
	if !eigen.Factorize(m, mat.EigenNone) {
		return 0, false
	}
	for _, value := range eigen.Values(nil) {
		radius = max(radius, cmplx.Abs(value))
	}
	return radius, true
}
