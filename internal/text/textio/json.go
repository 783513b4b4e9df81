package textio

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// MaxDocumentBytes limits a file that ReadText reads.
const MaxDocumentBytes = 8 << 20

// ReadText returns a small file as UTF-8. Errors do not name the file.
func ReadText(path string, o Options) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer file.Close()
	decoder, err := Decode(file, o.Encoding)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(decoder, MaxDocumentBytes+1))
	if err != nil {
		return nil, err
	}
	if len(text) > MaxDocumentBytes {
		return nil, fmt.Errorf("larger than the limit of %d MiB", MaxDocumentBytes>>20)
	}
	return norm.NFC.Bytes(text), decoder.checkGuess(o)
}

// ParseJSON decodes one document that a person wrote. Unknown and repeated keys are errors, and errors name the line.
func ParseJSON(text []byte, into any) error {
	if len(trim(text)) == 0 {
		return errors.New("the file is empty")
	}
	at := func(offset int64, format string, args ...any) error {
		line := 1 + bytes.Count(text[:min(int(offset), len(text))], []byte{'\n'})
		return fmt.Errorf("line %d: %s", line, fmt.Sprintf(format, args...))
	}
	var raw json.RawMessage
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(text, &raw)); ok {
		return at(syntax.Offset, "not valid JSON: %v", syntax)
	}
	tokens := json.NewDecoder(bytes.NewReader(text))
	tokens.UseNumber()
	if key := repeatedKey(tokens); key != "" {
		return at(tokens.InputOffset(), "%q occurs twice", key)
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	err := decoder.Decode(into)
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return at(mismatch.Offset, "%s cannot be this %s", strings.TrimSpace("the value "+mismatch.Field), mismatch.Value)
	} else if err != nil {
		return errors.New(strings.Replace(err.Error(), "json: unknown field", "unknown key", 1))
	}
	return nil
}

// repeatedKey reads one value of valid JSON, and stops at the first key that an object has twice.
func repeatedKey(tokens *json.Decoder) string {
	opening, _ := tokens.Token()
	if opening != json.Delim('{') && opening != json.Delim('[') {
		return ""
	}
	for seen := map[json.Token]bool{}; tokens.More(); {
		if opening == json.Delim('{') {
			key, _ := tokens.Token()
			if seen[key] {
				return fmt.Sprint(key)
			}
			seen[key] = true
		}
		if key := repeatedKey(tokens); key != "" {
			return key
		}
	}
	_, _ = tokens.Token()
	return ""
}
