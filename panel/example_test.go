package panel_test

import (
	"fmt"

	"github.com/covlab/covlab/panel"
)

func ExamplePanel() {
	p := &panel.Panel{Names: []string{"A", "B"}, Values: []float64{1, 10, 2, 20, 3, 30}}
	fmt.Println(p.Rows(), p.Series(), p.Row(1), p.Column(1))
	fmt.Println(p.Slice(1, 3).Select([]int{1}).Values)
	// Output:
	// 3 2 [2 20] [10 20 30]
	// [20 30]
}
