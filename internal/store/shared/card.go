package shared

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"

	"github.com/footfall-gait/footfall/internal/files"
)

const cardFile = "holder"

// A card tells those who can read the folder how to reach its holder. One that was killed leaves its card behind.
type card struct {
	Protocol int    `json:"protocol"`
	Process  int    `json:"process"`
	Address  string `json:"address"`
	Secret   string `json:"secret"`
}

// write is only for the holder of the lock.
func (c card) write(dir string) error {
	text, err := json.Marshal(c)
	if err != nil {
		return err
	}
	path := filepath.Join(dir, cardFile)
	if err := os.WriteFile(path+".tmp", text, 0o600); err != nil {
		return err
	}
	return files.Rename(path+".tmp", path)
}

func readCard(dir string) (card, error) {
	var c card
	text, err := files.ReadFile(filepath.Join(dir, cardFile))
	if err != nil {
		return c, err
	}
	err = json.Unmarshal(text, &c)
	return c, err
}

// proof answers a challenge in a way that only a reader of the card can.
func (c card) proof(challenge string) string {
	mac := hmac.New(sha256.New, []byte(c.Secret))
	mac.Write([]byte(challenge))
	return hex.EncodeToString(mac.Sum(nil))
}
