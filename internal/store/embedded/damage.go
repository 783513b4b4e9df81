package embedded

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"

	"github.com/influxdata/influxdb/tsdb/engine/tsm1"
	"github.com/influxdata/influxdb/tsdb/index/tsi1"
)

// refuseDamage finds the files that the engine could not read: it renames them and carries on with less data.
func refuseDamage(folder string) error {
	entries, err := os.ReadDir(folder)
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == "."+tsm1.BadTSMFileExtension {
			return fmt.Errorf("%s is damaged: restore the data folder from a backup, or remove that file to go on without its rows",
				filepath.Join(folder, entry.Name()))
		}
	}
	return err
}

// discardTornIndex mends a crash while the engine rewrote its index's manifest in place. Without its list of fields,
// the engine builds the index again from the stored values.
func discardTornIndex(shardFolder string) error {
	index := filepath.Join(shardFolder, "index")
	manifest, err := os.ReadFile(filepath.Join(index, "0", tsi1.ManifestFileName))
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return err
	}
	if json.Valid(manifest) {
		return nil
	}
	if err := os.RemoveAll(filepath.Join(shardFolder, "fields.idx")); err != nil {
		return err
	}
	return os.RemoveAll(index)
}

// folderSize returns the size of the files in a folder that can be read.
func folderSize(folder string) (size int64) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			size += info.Size()
		}
	}
	return size
}

// checkBlocks comes before a merge, which would give a damaged block a new, matching checksum.
func checkBlocks(file *tsm1.TSMReader) error {
	blocks := file.BlockIterator()
	for blocks.Next() {
		_, _, _, _, checksum, data, err := blocks.Read()
		if err != nil {
			return err
		}
		if crc32.ChecksumIEEE(data) != checksum {
			return fmt.Errorf("%s is damaged: wrong checksum", file.Path())
		}
	}
	return blocks.Err()
}
