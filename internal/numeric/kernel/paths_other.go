//go:build !amd64 || purego

package kernel

func assemblyPaths() []*path { return nil }
