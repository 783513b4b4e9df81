package rows

import (
	"fmt"
	"strings"

	"github.com/footfall-gait/footfall/schema"
)

// Name is how messages speak of one series of a file: "left insole", "waist imu", "cg".
func Name(measurement string, tags schema.Tags) string {
	if place := tags[schema.TagFoot] + tags[schema.TagSite]; place != "" {
		return place + " " + measurement
	}
	return measurement
}

// Count returns "1 row" or "2 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// List joins the first few items, and counts the rest.
func List(items []string) string {
	const shown = 8
	if len(items) <= shown {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(items[:shown-1], ", "), len(items)-shown+1)
}
