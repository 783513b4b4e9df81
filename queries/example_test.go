package queries_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/footfall-gait/footfall/queries"
)

// A saved query's first line says what it gives.
func Example() {
	text, err := queries.Saved.ReadFile("variability.influxql")
	if err != nil {
		log.Fatal(err)
	}
	summary, _, _ := strings.Cut(string(text), "\n")
	fmt.Println(summary)
	// Output: -- Stride-time variability: the coefficient of variation in percent
}
