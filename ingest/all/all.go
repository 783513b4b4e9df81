// Package all lists the built-in formats.
package all

import (
	"github.com/footfall-gait/footfall/ingest"
	"github.com/footfall-gait/footfall/ingest/arrowipc"
	"github.com/footfall-gait/footfall/ingest/c3d"
	"github.com/footfall-gait/footfall/ingest/cortex"
	"github.com/footfall-gait/footfall/ingest/fscan"
	"github.com/footfall-gait/footfall/ingest/kistler"
	"github.com/footfall-gait/footfall/ingest/loadsol"
	"github.com/footfall-gait/footfall/ingest/lvm"
	"github.com/footfall-gait/footfall/ingest/mapped"
	"github.com/footfall-gait/footfall/ingest/moticon"
	"github.com/footfall-gait/footfall/ingest/opensim"
	"github.com/footfall-gait/footfall/ingest/parquet"
	"github.com/footfall-gait/footfall/ingest/pedar"
	"github.com/footfall-gait/footfall/ingest/physionet"
	"github.com/footfall-gait/footfall/ingest/stappone"
	"github.com/footfall-gait/footfall/ingest/table"
	"github.com/footfall-gait/footfall/ingest/trigno"
	"github.com/footfall-gait/footfall/ingest/vicon"
	"github.com/footfall-gait/footfall/ingest/xsensdot"
	"github.com/footfall-gait/footfall/ingest/xsensmtw"
)

// Formats returns the formats in the order in which they are asked to detect a file: the most general last.
func Formats() []ingest.Format {
	return []ingest.Format{
		arrowipc.Format,
		parquet.Format,
		moticon.Format,
		c3d.Format,
		lvm.Format,
		fscan.Format,
		kistler.Format,
		pedar.Format,
		loadsol.Format,
		trigno.Format,
		xsensdot.Format,
		xsensmtw.Format,
		stappone.Format,
		vicon.Format,
		cortex.Format,
		opensim.Format,
		physionet.Format,
		table.Format,
		mapped.Format,
	}
}
