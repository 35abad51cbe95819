package importer

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/walras-dev/walras/internal/lists"
)

// Round keeps some significant digits.
func Round(x float64, digits int) float64 {
	if x == 0 {
		return 0 // not −0
	}
	if math.Round(x*1e3)/1e3 == x && math.Abs(x) < math.Pow10(digits-3) { // as most numbers in a file are
		return x
	}
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	return x
}

// rounded drops the noise that binary arithmetic leaves.
func rounded(x float64) float64 { return Round(x, 12) }

// Number writes x with no exponent, which readers of YAML 1.1 would take for text.
func Number(x float64) string { return strconv.FormatFloat(rounded(x), 'f', -1, 64) }

// Duration writes 1h or 1h30m, where package time adds zeros.
func Duration(d time.Duration) string {
	text := d.String()
	if d%time.Minute == 0 && d != 0 {
		text = strings.TrimSuffix(text, "0s")
	}
	if d%time.Hour == 0 {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

// Quote makes a file's text short and safe to print in a terminal.
func Quote(text string) string {
	const longest = 80
	if runes := []rune(text); len(runes) > longest {
		text = string(runes[:longest]) + "…"
	}
	return strconv.Quote(text)
}

// List quotes the first few of some texts.
func List(texts []string) string {
	const most = 24
	quoted := lists.Map(texts[:min(len(texts), most)], Quote)
	if len(texts) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(texts)-most))
	}
	return strings.Join(quoted, ", ")
}

// Count writes "1 unit" or "2 units".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	if strings.HasSuffix(noun, "s") {
		noun += "e"
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// FileError is a fault in one of the files of an import.
type FileError struct {
	Name string
	Err  error
}

func (e *FileError) Error() string { return e.Name + ": " + e.Err.Error() }

func (e *FileError) Unwrap() error { return e.Err }
