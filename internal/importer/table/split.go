package table

import (
	"encoding/csv"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"

	"github.com/walras-dev/walras/internal/importer"
)

// Spaces is the separator of a table that is aligned with runs of tabs, or with two or more spaces, since one may
// stand inside a cell.
const Spaces = ' '

var separatorLine = regexp.MustCompile(`(?i)^"?sep=([,;|\t])"?[,;\t]*\n`)

// split returns the rows that are not blank, and their separator.
func split(text string, known rune, log *importer.Log) ([]Row, rune, error) {
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		text = text[len(m[0])-1:] // the line stays, so that the others keep their numbers
	}
	if lines := strings.Count(text, "\n"); lines > maxLines {
		return nil, 0, fmt.Errorf("the file has %d lines, above the limit of %d: split it", lines, maxLines)
	}
	if known != 0 {
		rows, err := splitAt(text, known)
		return rows, known, err
	}
	separator, score := findSeparator(text)
	if score == 0 {
		text = unwrap(text)
		separator, _ = findSeparator(text)
	}
	rows, err := splitAt(text, separator)
	if err == nil && separator != Spaces && unpad(rows, separator, log) {
		separator = Spaces
	}
	return rows, separator, err
}

// findSeparator returns the separator that cuts the start of the text into the most numbers and times.
func findSeparator(text string) (best rune, bestScore int) {
	text = text[:min(len(text), 16<<10)]
	best = ','
	for _, separator := range "\t;|, " {
		rows, _ := splitAt(text, separator) // the rows before an error are enough to judge by
		score := 0
		for _, row := range rows {
			if row.Len() > 1 {
				score += row.count(isValue)
			}
		}
		if score > bestScore {
			best, bestScore = separator, score
		}
	}
	return best, bestScore
}

// unwrap undoes what a spreadsheet does to a file that it opened as one column: it quotes each line whole.
func unwrap(text string) string {
	var plain strings.Builder
	plain.Grow(len(text) + 1)
	for line := range strings.SplitSeq(text, "\n") {
		if len(line) > 1 && line[0] == '"' && line[len(line)-1] == '"' {
			line = strings.ReplaceAll(line[1:len(line)-1], `""`, `"`)
		}
		plain.WriteString(line)
		plain.WriteByte('\n')
	}
	return plain.String()
}

// guttersAsTabs puts a tab in place of two or more spaces that follow a cell.
func guttersAsTabs(text string) string {
	var tabbed strings.Builder
	tabbed.Grow(len(text))
	for {
		before, after, found := strings.Cut(text, "  ")
		tabbed.WriteString(before)
		if !found {
			return tabbed.String()
		}
		if text = strings.TrimLeft(after, " "); before != "" && before[len(before)-1] > ' ' {
			tabbed.WriteByte('\t')
		}
	}
}

func splitAt(text string, separator rune) ([]Row, error) {
	if separator == Spaces {
		text, separator = guttersAsTabs(text), '\t'
	}
	lines := 0
	for line := range strings.Lines(text) {
		if lines++; len(line) > maxCellsInRow && strings.Count(line, string(separator)) >= maxCellsInRow {
			return nil, fmt.Errorf("line %d has more than the limit of %d cells: give each time a row", lines, maxCellsInRow)
		}
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.ReuseRecord = separator, -1, true, true
	reader.TrimLeadingSpace = separator != '\t'
	rows := make([]Row, 0, lines)
	var p packer
	for {
		cells, err := reader.Read()
		if err != nil { // with lazy quotes and any number of fields, only the end of the text
			return rows, nil //nolint:nilerr // see above
		}
		line, _ := reader.FieldPos(0)
		for i, cell := range cells {
			if swallowsRows(cell, separator) {
				return rows, fmt.Errorf("line %d opens a quote that it does not close: close or remove it", line)
			}
			cells[i] = clean(cell)
		}
		if !isBlank(cells) {
			rows = append(rows, p.row(cells, line, 0))
		}
	}
}

// swallowsRows tells a cell that a stray quote has run into the next rows from a heading of several lines.
func swallowsRows(cell string, separator rune) bool {
	_, rest, _ := strings.Cut(cell, "\n")
	endsCell := func(r rune) bool { return r == separator || r == '\n' || r == '"' }
	if strings.ContainsRune(rest, separator) {
		for part := range strings.FieldsFuncSeq(rest, endsCell) {
			if isValue(part) {
				return true
			}
		}
	}
	return false
}

// clean gives a cell single plain spaces, and digits, signs and brackets of ordinary width.
func clean(cell string) string {
	if isClean(cell) {
		return cell
	}
	if utf8.RuneCountInString(cell) != len(cell) {
		cell = strings.ReplaceAll(norm.NFC.String(width.Fold.String(cell)), "−", "-")
	}
	if formula, ok := strings.CutPrefix(cell, `="`); ok { // how exports keep a spreadsheet from converting text
		cell = strings.TrimSuffix(formula, `"`)
	}
	var words strings.Builder
	for word := range strings.FieldsSeq(cell) {
		if words.Len() > 0 {
			words.WriteByte(' ')
		}
		words.WriteString(word)
	}
	return words.String()
}

// isClean passes nearly every cell of a file at a glance.
func isClean(cell string) bool {
	for i := range len(cell) {
		c := cell[i]
		if c < ' ' || c >= utf8.RuneSelf || c == '=' || c == ' ' && (i == 0 || i == len(cell)-1 || cell[i-1] == ' ') {
			return false
		}
	}
	return true
}
