package main

import (
	"cmp"

	"github.com/grafana/grafana-foundation-sdk/go/barchart"
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/statetimeline"
	"github.com/grafana/grafana-foundation-sdk/go/table"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
	"github.com/grafana/grafana-foundation-sdk/go/xychart"
)

// Grafana's own unit of seconds would show 0.6 s as 600 ms beside 1.1 s.
const (
	seconds        = "suffix: s"
	stepsPerMinute = "suffix: steps/min"
	minutes        = "suffix: min"
	ofWeight       = "suffix:% of weight"
	percent        = "percent"
	newtons        = "forceN"
	metres         = "lengthm"
	kilopascals    = "pressurekpa"
	squareMm       = "suffix: mm²"
	mmASecond      = "suffix: mm/s"
	metresASecond  = "velocityms"
)

const (
	// longestStep is the most milliseconds between samples that are no gap.
	longestStep = 100
	// grafanaVersion keeps Grafana from taking the panels' options for old ones, and converting them.
	grafanaVersion = "13.2.0"
)

// A look is a kind of panel, and the form in which it wants a query's rows.
type look struct {
	builder cog.Builder[dashboard.Panel]
	format  string
}

const (
	asSeries = "time_series"
	asTable  = "table"
)

func legend() *common.VizLegendOptionsBuilder {
	return common.NewVizLegendOptionsBuilder().ShowLegend(true)
}

// tooltip spells out what the SDK would leave empty.
func tooltip() *common.VizTooltipOptionsBuilder {
	return common.NewVizTooltipOptionsBuilder().Mode(common.TooltipDisplayModeSingle).Sort(common.SortOrderNone)
}

func overTime() *timeseries.PanelBuilder {
	return timeseries.NewPanelBuilder().Legend(legend()).Tooltip(tooltip())
}

// waveform joins across the empty intervals between samples, but not across a gap.
func waveform() look {
	return look{overTime().ShowPoints(common.VisibilityModeNever).SpanNulls(common.BoolOrFloat64{Float64: new(float64(longestStep))}), asSeries}
}

func points() look {
	return look{overTime().DrawStyle(common.GraphDrawStylePoints).PointSize(5), asSeries}
}

func trend() look {
	return look{overTime().ShowPoints(common.VisibilityModeAlways).PointSize(7), asSeries}
}

// states takes the colour of each value.
func states(colours map[string]string) look {
	mapping := dashboard.ValueMap{Type: dashboard.MappingTypeValueToText, Options: map[string]dashboard.ValueMappingResult{}}
	for value, colour := range colours {
		mapping.Options[value] = dashboard.ValueMappingResult{Color: &colour}
	}
	return look{statetimeline.NewPanelBuilder().Tooltip(tooltip()).SpanNullsThreshold(longestStep).
		Mappings([]dashboard.ValueMapping{{ValueMap: &mapping}}), asSeries}
}

func figures() look {
	return look{stat.NewPanelBuilder().GraphMode(common.BigValueGraphModeNone).ColorMode(common.BigValueColorModeNone).
		ReduceOptions(common.NewReduceDataOptionsBuilder().Calcs([]string{"lastNotNull"})), asTable}
}

// bars has a bar for each row, named by its tag or else its time.
func bars() look {
	return look{barchart.NewPanelBuilder().Legend(legend()).Tooltip(tooltip()).XTickLabelMaxLength(20), asTable}
}

func rows() look { return look{table.NewPanelBuilder(), asTable} }

// scatter plots the second column against the first.
func scatter() look {
	return look{xychart.NewPanelBuilder().Legend(legend()).Tooltip(tooltip()).Mapping(xychart.SeriesMappingAuto), asTable}
}

type panel struct {
	look
	title, help string
	// width is in 24ths of the page.
	width, height uint32
	query         string
	// alias names the series, as in $tag_foot or $col.
	alias string
	// unit is that of all columns but those in units.
	unit  string
	units [][2]string
	// empty is shown in place of missing values.
	empty string
	// timeless hides the time column, which after an aggregate is only the start of the range.
	timeless bool
	// band fills between the columns low and high.
	band bool
	// link makes a column's cells open a URL.
	link [2]string

	id uint32
}

// Build sets what all kinds of panel have, for which the SDK's builders share no interface.
func (p panel) Build() (dashboard.Panel, error) {
	built, err := p.builder.Build()
	if err != nil {
		return built, err
	}
	built.Id, built.Title, built.Datasource = &p.id, &p.title, &datasource
	built.Description, built.PluginVersion = optional(p.help), optional(grafanaVersion)
	built.GridPos = &dashboard.GridPos{W: p.width, H: cmp.Or(p.height, 8)}
	// The SDK has no type for InfluxDB's queries.
	built.Targets = []variants.Dataquery{variants.UnknownDataquery{
		"refId": "A", "datasource": datasource, "rawQuery": true, "query": p.query, "resultFormat": p.format, "alias": p.alias,
	}}
	if p.timeless {
		built.Transformations = []dashboard.DataTransformerConfig{{Id: "organize", Options: map[string]any{"excludeByName": map[string]bool{"Time": true}}}}
	}

	config := cmp.Or(built.FieldConfig, dashboard.NewFieldConfigSource())
	config.Defaults.Unit, config.Defaults.NoValue = optional(p.unit), optional(p.empty)
	config.Defaults.Color = &dashboard.FieldColor{Mode: dashboard.FieldColorModeIdPaletteClassic}
	override := func(matcher, match, property string, value any) {
		config.Overrides = append(config.Overrides, dashboard.DashboardFieldConfigSourceOverrides{
			Matcher:    dashboard.MatcherConfig{Id: matcher, Options: match},
			Properties: []dashboard.DynamicConfigValue{{Id: property, Value: value}},
		})
	}
	for _, unit := range p.units {
		override("byRegexp", "/"+unit[0]+"/", "unit", unit[1])
	}
	if column, url := p.link[0], p.link[1]; column != "" {
		override("byName", column, "links", []map[string]string{{"title": "Open", "url": url}})
	}
	if p.band {
		override("byName", "high", "custom.fillBelowTo", "low")
		override("byName", "high", "custom.fillOpacity", 15)
		override("byRegexp", "/^(low|high)$/", "custom.lineWidth", 0)
		override("byRegexp", "/^(low|high)$/", "custom.showPoints", "never")
	}
	if p.alias == byFoot {
		// The feet have the report's colours.
		override("byName", "left", "color", map[string]string{"mode": "fixed", "fixedColor": "blue"})
		override("byName", "right", "color", map[string]string{"mode": "fixed", "fixedColor": "orange"})
	}
	built.FieldConfig = config
	return built, nil
}

// The aliases of series.
const (
	byFoot   = "$tag_foot"
	byColumn = "$col"
)

func optional(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// strideUnits gives the units of strides' columns and the saved queries', by patterns of their names.
var strideUnits = [][2]string{{"_time(_sd|_ci95)?$", seconds}, {"^cadence", stepsPerMinute}, {"_percent", percent}, {"^peak_force$", newtons}}

const (
	needsModel = "Needs a trained model"
	estimate   = "An estimate, not a measurement: see the panel of models. What lies outside a model's range is left out."
)
