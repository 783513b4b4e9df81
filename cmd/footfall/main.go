// Command footfall analyses gait inside InfluxDB queries. See `footfall --help`.
package main

import (
	"os"

	"github.com/footfall-gait/footfall/internal/cli"
)

func main() { os.Exit(cli.Main()) }
