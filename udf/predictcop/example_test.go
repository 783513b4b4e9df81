package predictcop_test

import (
	"context"
	"fmt"
	"log"

	"github.com/footfall-gait/footfall/udf"
	"github.com/footfall-gait/footfall/udf/predictcop"
)

// The function needs Input.Model, the content of a file that `footfall train predict_cop` made.
func Example() {
	options, err := predictcop.Function.Resolve(nil)
	if err != nil {
		log.Fatal(err)
	}
	call, err := predictcop.Function.Bind(options)
	if err != nil {
		log.Fatal(err)
	}
	_, err = call.Run(context.Background(), &udf.Input{End: int64(udf.ChunkWidth)})
	fmt.Println(err)
	// Output:
	// there is no model: record IMUs and insoles together, then run `footfall train predict_cop --name NAME`
}
