package server

import (
	"cmp"
	"io"
	"maps"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"

	"github.com/footfall-gait/footfall/internal/engine"
)

// maxFormBytes has room for the longest query with every byte escaped, and for its parameters.
const maxFormBytes = 4 * engine.MaxQueryBytes

// readForm returns the parameters of the body, then those of the URL.
func (s *Server) readForm(w http.ResponseWriter, r *http.Request) (url.Values, error) {
	var fromBody url.Values
	if r.Method == http.MethodPost && r.ContentLength != 0 {
		content, err := openBody(w, r, maxFormBytes, s.bodyMemory)
		if err != nil {
			return nil, err
		}
		defer content.release()
		r = r.Clone(r.Context())
		r.Body = io.NopCloser(content)
		if fromBody, err = bodyForm(r); err != nil {
			return nil, cmp.Or(content.err, err)
		}
	}
	form, err := parseForm(r.URL.RawQuery)
	if err != nil {
		return nil, err
	}
	maps.Copy(form, fromBody)
	return form, nil
}

func bodyForm(r *http.Request) (url.Values, error) {
	if contentType(r) == "multipart/form-data" {
		return multipartForm(r)
	}
	text, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	switch contentType(r) {
	case "application/vnd.flux":
		return nil, errFlux
	case "application/vnd.influxql":
		return url.Values{"q": {string(text)}}, nil
	case "application/x-www-form-urlencoded":
		return parseForm(string(text))
	}
	return nil, nil
}

// multipartForm takes a file, as from curl -F q=@file, like any other value.
func multipartForm(r *http.Request) (url.Values, error) {
	form := url.Values{}
	parts, err := r.MultipartReader()
	for err == nil {
		var part *multipart.Part
		if part, err = parts.NextPart(); err == io.EOF { //nolint:errorlint // a wrapped EOF is a form cut short
			return form, nil
		} else if err == nil {
			var text []byte
			text, err = io.ReadAll(part)
			form.Add(part.FormName(), string(text))
		}
	}
	return nil, refuse(http.StatusBadRequest, "cannot read the form: %v", err)
}

// parseForm takes a bare semicolon as text, since people type one between statements.
func parseForm(encoded string) (url.Values, error) {
	form, err := url.ParseQuery(strings.ReplaceAll(encoded, ";", "%3B"))
	if err != nil {
		return nil, refuse(http.StatusBadRequest, "cannot read the parameters: %v", err)
	}
	return form, nil
}

func contentType(r *http.Request) string {
	name, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")) // one that is malformed counts as none
	return name
}
