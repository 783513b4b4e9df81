// Package models is the file format of trained models. Its subfolders fit, predict and score; none of them knows of
// gait or of a database.
//
// A model file is a safetensors file whose metadata hold a card and a checksum, so any safetensors reader opens it.
package models

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
)

// formatVersion is written into every card. Decode reads this version and all before it.
const formatVersion = 1

// The keys of a file's metadata.
const (
	nameKey     = "footfall.name"
	cardKey     = "footfall.card"
	checksumKey = "footfall.sha256"
)

// hashDigits is how much of the checksum an ID shows.
const hashDigits = 12

// ErrNoCard says that a file is valid safetensors but no model: it holds weights alone.
var ErrNoCard = errors.New("the file holds weights but no Footfall card")

// A Model is trained weights with their description.
type Model struct {
	// Name is not covered by the hash: the same card and weights have the same hash under any name.
	Name    string
	Card    Card
	Tensors Tensors
}

// A Card says what a model is for and how it was made.
type Card struct {
	// Format is the version of the file format. Encode sets it.
	Format   int    `json:"format"`
	Function string `json:"function"`
	Method   string `json:"method"`
	// Devices are the insoles that it was trained on. It runs on no other unless it is Portable.
	Devices  []string `json:"devices,omitempty"`
	Portable bool     `json:"portable,omitempty"`
	// Features name the inputs, in order.
	Features []string          `json:"features,omitempty"`
	Settings map[string]string `json:"settings,omitempty"`
	// Details are what the fit found and a reader may want to know, such as hyperparameters or importances.
	Details map[string]string `json:"details,omitempty"`
	Seed    uint64            `json:"seed"`
	// Recordings are those that it saw, as subject/recording.
	Recordings []string `json:"recordings,omitempty"`
	// Validation says how the Scores were measured, and Scores holds them by target and name.
	Validation string                        `json:"validation,omitempty"`
	Scores     map[string]map[string]float64 `json:"scores,omitempty"`
	// Interrupted says that training was stopped early, and this is the best model until then.
	Interrupted bool `json:"interrupted,omitempty"`
}

// Encode returns the model's file and its ID, name@hash. Equal models give equal bytes.
func (m *Model) Encode() (data []byte, id string, err error) {
	card := m.Card
	card.Format = formatVersion
	text, err := json.Marshal(card)
	if err != nil {
		return nil, "", fmt.Errorf("the card cannot be written: %w", err)
	}
	if err := m.Tensors.validate(); err != nil {
		return nil, "", err
	}
	sum := checksum(string(text), m.Tensors)
	data, err = encodeSafetensors(m.Tensors, map[string]string{nameKey: m.Name, cardKey: string(text), checksumKey: sum})
	return data, m.Name + "@" + sum[:hashDigits], err
}

// Decode checks a model file and returns the model and its ID.
func Decode(data []byte) (m *Model, id string, err error) {
	tensors, metadata, err := decodeSafetensors(data)
	if err != nil {
		return nil, "", err
	}
	text, sum := metadata[cardKey], metadata[checksumKey]
	if text == "" && sum == "" {
		return nil, "", ErrNoCard
	}
	// A later format may change everything but this field, so it is read first.
	var version struct{ Format int }
	if json.Unmarshal([]byte(text), &version) == nil && version.Format > formatVersion {
		return nil, "", fmt.Errorf("the model has format version %d and this Footfall reads up to %d: upgrade Footfall",
			version.Format, formatVersion)
	}
	if checksum(text, tensors) != sum {
		return nil, "", corrupt("its card and weights do not match its checksum")
	}
	m = &Model{Name: metadata[nameKey], Tensors: tensors}
	if err := json.Unmarshal([]byte(text), &m.Card); err != nil {
		return nil, "", corrupt("its card cannot be read: %v", err)
	}
	return m, m.Name + "@" + sum[:hashDigits], nil
}

// checksum depends on the content alone, so it survives a tool that saves the tensors in another order.
func checksum(card string, tensors Tensors) string {
	h := sha256.New()
	fmt.Fprintf(h, "%s\x00", card)
	for _, name := range slices.Sorted(maps.Keys(tensors)) {
		t := tensors[name]
		fmt.Fprintf(h, "%s\x00%s\x00%v\x00", name, t.dtype(), t.Shape)
		h.Write(t.appendBytes(nil))
	}
	return hex.EncodeToString(h.Sum(nil))
}

func corrupt(format string, args ...any) error {
	return fmt.Errorf("the model file is corrupt: "+format, args...)
}
