// Package reporttest reads a report as a browser would, for tests.
package reporttest

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"
)

// A Page is a parsed report.
type Page struct{ root *html.Node }

var (
	// inert are the elements and attributes of a page that runs and fetches nothing.
	inert = strings.Fields(`html head meta title style body header main footer aside section h1 h2 p b bdi small span div dl dt dd ul li
		figure figcaption svg path text table caption thead tbody tr th td
		lang charset name content http-equiv class viewBox role aria-label aria-hidden d x y`)
	broken = regexp.MustCompile(`NaN|Inf\b|ZgotmplZ|%!|url\(|@import`)
)

// Parse fails the test if the page could run or fetch anything, or shows a number that went wrong.
func Parse(t testing.TB, text string) Page {
	t.Helper()
	root, err := html.Parse(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	if found := broken.FindString(text); found != "" {
		t.Errorf("the page has %q", found)
	}
	for n := range root.Descendants() {
		if n.Type == html.ElementNode && !slices.Contains(inert, n.Data) {
			t.Errorf("the page has the element %s", n.Data)
		}
		for _, a := range n.Attr {
			if !slices.Contains(inert, a.Key) {
				t.Errorf("the page has the attribute %s=%q", a.Key, a.Val)
			}
		}
	}
	return Page{root}
}

// Texts returns the text of each element of one kind.
func (p Page) Texts(element string) []string { return texts(p.root, element) }

func texts(within *html.Node, element string) (all []string) {
	for n := range within.Descendants() {
		if n.Type == html.ElementNode && n.Data == element {
			var text strings.Builder
			for part := range n.Descendants() {
				if part.Type == html.TextNode {
					text.WriteString(part.Data)
				}
			}
			all = append(all, strings.TrimSpace(text.String()))
		}
	}
	return all
}

// Text returns all that the reader sees.
func (p Page) Text() string { return p.Texts("body")[0] }

// Row returns the other cells of the first row of a table that starts with the given one, or nil.
func (p Page) Row(first string) []string {
	for n := range p.root.Descendants() {
		if n.Type == html.ElementNode && n.Data == "tr" {
			if cells := texts(n, "td"); len(cells) > 0 && cells[0] == first {
				return cells[1:]
			}
		}
	}
	return nil
}

// Fact returns the first value that is listed under a name, or "".
func (p Page) Fact(name string) string {
	if i := slices.Index(p.Texts("dt"), name); i >= 0 {
		return p.Texts("dd")[i]
	}
	return ""
}
