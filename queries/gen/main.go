// Command gen writes the Grafana dashboards into a folder. It is a module of its own, so that Grafana's SDK stays out
// of Footfall's. It runs in its own folder, and reads the saved queries from the one above.
package main

import (
	"encoding/json"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
)

// undated is when recordings without a date start.
const undated = "2000-01-01T00:00:00.000Z"

// A board is one dashboard.
type board struct {
	name, title, description string
	// to ends the default time range, which starts at undated.
	to        string
	variables []cog.Builder[dashboard.VariableModel]
	panels    []panel
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: gen FOLDER")
	}
	for _, b := range []board{recording(), person(), cohort()} {
		text, err := b.json()
		if err == nil {
			err = os.WriteFile(filepath.Join(os.Args[1], b.name+".json"), text, 0o666)
		}
		if err != nil {
			log.Fatalf("%s: %v", b.name, err)
		}
	}
}

func (b board) json() ([]byte, error) {
	//nolint:staticcheck // files are provisioned in this, the first, schema by every version of Grafana
	builder := dashboard.NewDashboardBuilder(b.title).
		Uid(uid(b.name)).
		Description(b.description+" Research software, not a medical device.").
		Tags([]string{"footfall"}).
		Time(undated, b.to).
		Tooltip(dashboard.DashboardCursorSyncCrosshair).
		Variables(b.variables).
		Link(dashboard.NewDashboardLinkBuilder("Footfall").Type(dashboard.DashboardLinkTypeDashboards).Tags([]string{"footfall"}).IncludeVars(true))
	for i, p := range b.panels {
		p.id = uint32(i + 1)
		builder.WithPanel(p)
	}
	built, err := builder.Build()
	if err != nil {
		return nil, err
	}
	built.Links[0].Placement = nil // in sight, not in a menu
	text, err := json.MarshalIndent(built, "", "  ")
	// The SDK escapes these for HTML, which makes queries hard to read.
	return []byte(strings.NewReplacer(`\u003c`, "<", `\u003e`, ">", `\u0026`, "&").Replace(string(text)) + "\n"), err
}

func uid(name string) string { return "footfall-" + name }
