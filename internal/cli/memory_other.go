//go:build !linux

package cli

func defaultQueryMegabytes() uint32 { return usualQueryMegabytes }
