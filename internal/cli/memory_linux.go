package cli

import "syscall"

// defaultQueryMegabytes heeds `ulimit -v`. Go's runtime takes over 1 GB of that, and a growing slice several times its size.
func defaultQueryMegabytes() uint32 {
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_AS, &limit); err != nil {
		return usualQueryMegabytes
	}
	return uint32(min(usualQueryMegabytes, limit.Cur/12>>20))
}
