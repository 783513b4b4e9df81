// Command release builds footfall for Linux, macOS and Windows, and packs each build with the licence and the manual.
// Run it at the root of the checkout:
//
//	go run ./cmd/release [-out FOLDER] [SYSTEM/PROCESSOR...]
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"debug/buildinfo"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

var targets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}

func main() {
	log.SetFlags(0)
	out := flag.String("out", "dist", "`folder` for the archives and their SHA256SUMS")
	flag.Parse()
	if flag.NArg() > 0 {
		targets = flag.Args()
	}
	if err := release(*out, targets); err != nil {
		log.Fatal("release: ", err)
	}
}

func release(out string, targets []string) error {
	if _, err := os.Stat(filepath.Join("cmd", "footfall")); err != nil {
		return fmt.Errorf("run it at the root of the checkout: %w", err)
	}
	var sums bytes.Buffer
	for _, target := range targets {
		name, archive, err := build(target)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		if err := cmp.Or(os.MkdirAll(out, 0o777), os.WriteFile(filepath.Join(out, name), archive, 0o666)); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o666)
}

// build returns an archive and its name, which has the version that Go takes from the checkout's tag.
func build(target string) (name string, archive []byte, err error) {
	system, processor, ok := strings.Cut(target, "/")
	if !ok {
		return "", nil, fmt.Errorf("write a target like %s", targets[0])
	}
	scratch, err := os.MkdirTemp("", "footfall-release-")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(scratch)
	program, ending, pack := "footfall", ".tar.gz", packTar
	if system == "windows" {
		program, ending, pack = "footfall.exe", ".zip", packZip
	}
	compiler := exec.Command("go", "build", "-trimpath", "-buildvcs=auto", "-ldflags=-s -w", "-o", filepath.Join(scratch, program), "./cmd/footfall")
	compiler.Env, compiler.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor), os.Stderr
	if err := compiler.Run(); err != nil {
		return "", nil, err
	}
	info, err := buildinfo.ReadFile(filepath.Join(scratch, program))
	if err != nil {
		return "", nil, err
	}
	if err := addManual(scratch); err != nil {
		return "", nil, err
	}
	archive, err = pack(scratch)
	return strings.Join([]string{"footfall", strings.Trim(info.Main.Version, "()"), system, processor}, "-") + ending, archive, err
}

func addManual(folder string) error {
	for _, name := range []string{"LICENSE", "README.md"} {
		content, err := os.ReadFile(name)
		if err := cmp.Or(err, os.WriteFile(filepath.Join(folder, name), content, 0o666)); err != nil {
			return err
		}
	}
	return os.CopyFS(filepath.Join(folder, "docs"), os.DirFS("docs"))
}

func packZip(folder string) ([]byte, error) {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	err := cmp.Or(w.AddFS(os.DirFS(folder)), w.Close())
	return packed.Bytes(), err
}

// packTar sets the modes itself, since Windows has none to copy, and names no owner.
func packTar(folder string) ([]byte, error) {
	var packed bytes.Buffer
	compressed := gzip.NewWriter(&packed)
	w := tar.NewWriter(compressed)
	err := fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(filepath.Join(folder, name))
		header := &tar.Header{Name: name, Size: int64(len(content)), Mode: 0o644, ModTime: time.Now()}
		if name == "footfall" {
			header.Mode = 0o755
		}
		if err = cmp.Or(err, w.WriteHeader(header)); err == nil {
			_, err = w.Write(content)
		}
		return err
	})
	err = cmp.Or(err, w.Close(), compressed.Close())
	return packed.Bytes(), err
}
