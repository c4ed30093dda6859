package main

import (
	"testing"

	"github.com/covlab/covlab/estimators/estimatortest"
)

func TestShrunk(t *testing.T) {
	if err := estimatortest.TestEstimator(shrunk{Pull: 0.01}, 3); err != nil {
		t.Fatal(err)
	}
}
