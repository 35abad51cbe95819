// Package text prints MarketRuns as tables, JSON, YAML or CSV.
package text

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/walras-dev/walras/internal/export"
)

// Format names a way to print runs. It is a command-line flag's value.
type Format string

const (
	Table Format = "table"
	// Wide is Table with no row left out.
	Wide Format = "wide"
	JSON Format = "json"
	YAML Format = "yaml"
	CSV  Format = "csv"
)

func Formats() []string {
	return []string{string(Table), string(Wide), string(JSON), string(YAML), string(CSV)}
}

func (f *Format) String() string { return string(*f) }

func (f *Format) Type() string { return "format" }

func (f *Format) Set(name string) error {
	name = strings.ToLower(name)
	if !slices.Contains(Formats(), name) {
		return fmt.Errorf("use one of %s", strings.Join(Formats(), ", "))
	}
	*f = Format(name)
	return nil
}

// IsData reports whether a format is for programs to read.
func (f *Format) IsData() bool { return *f != Table && *f != Wide }

// Write prints runs with whatever their statuses hold.
func Write(w io.Writer, format Format, runs []*export.Run) error {
	return buffered(w, func(out *bufio.Writer) error {
		switch format {
		case JSON, YAML:
			return writeObject(out, format, objectOf(runs))
		case CSV:
			writeCSV(out, runs)
		default:
			writeTables(out, runs, format == Wide)
		}
		return nil
	})
}

// buffered keeps the first error of any write.
func buffered(w io.Writer, write func(*bufio.Writer) error) error {
	out := bufio.NewWriterSize(w, 64<<10)
	return cmp.Or(write(out), out.Flush())
}

// Printable replaces what could steer a terminal. Names and messages may come from a file or from a user's bidder.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if r == '\n' || unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}
