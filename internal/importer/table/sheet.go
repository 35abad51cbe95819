package table

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/textfile"
)

// The limits of a file.
const (
	maxLines      = 15_000_000
	maxCellsInRow = 1_000_000
	maxColumns    = 25_000
	maxTables     = 1000
	// maxTurnedCells is of a table whose times run across, where each value becomes a row.
	maxTurnedCells = 5_000_000
)

// Format holds the flags that say how a file is read. All may be empty.
type Format struct {
	Encoding, Sheet, Decimal string
	// SheetFlag is the flag that gives Sheet, if that is not --sheet.
	SheetFlag string
	// Separator is that of the cells, where the caller knows it.
	Separator rune
}

// Sheet is the rows of a delimited file, or of one sheet of a workbook, that are not blank.
type Sheet struct {
	Rows      []Row
	Separator rune
	// Uncut counts the rows of data that Tables has left out, because they have another separator.
	Uncut      int
	FirstUncut Row
	// guess says which code page was assumed, if any.
	guess string
	// opening is the first character of a text, which shows what else it may be.
	opening string
}

// Open reads a delimited file or a workbook.
func Open(data []byte, format Format, log *importer.Log) (*Sheet, error) {
	if isWorkbook(data) {
		rows, err := readWorkbook(data, format, log)
		unpad(rows, ',', log)
		return &Sheet{Rows: rows, Separator: ','}, err
	}
	if format.Sheet != "" {
		return nil, fmt.Errorf("the file is not an .xlsx workbook: leave out %s", format.sheetFlag())
	}
	s := &Sheet{}
	if codePage := textfile.CodePage(data); codePage != "" && format.Encoding == "" {
		s.guess = fmt.Sprintf("the file is not in Unicode, and reads as %s (--encoding names another)", codePage)
		log.Note("%s", s.guess)
	}
	text, err := textfile.DecodeAs(data, format.Encoding)
	if err != nil {
		return nil, err
	}
	if trimmed := strings.TrimSpace(text); trimmed != "" {
		s.opening = strings.Clone(trimmed[:1])
	}
	s.Rows, s.Separator, err = split(text, format.Separator, log)
	return s, err
}

// Explain adds the code page that was assumed to an error that may quote garbled names.
func (s *Sheet) Explain(err error) error {
	mayBeGarbled := func(c rune) bool { return c > unicode.MaxASCII }
	if err != nil && s.guess != "" && strings.ContainsFunc(err.Error(), mayBeGarbled) {
		return fmt.Errorf("%w\n%s", err, s.guess)
	}
	return err
}

// NoTable is the error for a sheet that lacks what was looked for.
func (s *Sheet) NoTable(lacked, remedy string) error {
	switch {
	case len(s.Rows) == 0:
		return errors.New("the file is empty: " + remedy)
	case strings.ContainsAny(s.opening, "<[{"):
		return errors.New("the file is a web page, XML or JSON: download the data as CSV")
	}
	return fmt.Errorf("the file has no %s: %s", lacked, remedy)
}
