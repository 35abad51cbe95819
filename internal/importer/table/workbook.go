package table

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/stamp"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/textfile"
)

// maxWorkbookCells counts the empty cells before a row's last, which take no room in the file.
const maxWorkbookCells = 20_000_000

// isWorkbook looks for the folder of an .xlsx file among the names in a zip archive.
func isWorkbook(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) && bytes.Contains(data, []byte("xl/worksheets/"))
}

func (f Format) sheetFlag() string { return cmp.Or(f.SheetFlag, "--sheet") }

type workbook struct {
	*excelize.File
	from1904 bool
}

func readWorkbook(data []byte, format Format, log *importer.Log) (rows []Row, err error) {
	defer func() {
		if cause := recover(); cause != nil { // the library trusts the indexes in a file
			rows, err = nil, damaged(cause)
		}
	}()
	limits := excelize.Options{UnzipSizeLimit: textfile.MaxBytes, UnzipXMLSizeLimit: textfile.MaxBytes}
	file, err := excelize.OpenReader(bytes.NewReader(data), limits)
	if err != nil && strings.Contains(err.Error(), "unzip size") {
		return nil, fmt.Errorf("the workbook unpacks to more than the limit of %d MiB: save the sheet as CSV",
			textfile.MaxBytes>>20)
	} else if err != nil {
		return nil, damaged(err)
	}
	defer file.Close()
	properties, err := file.GetWorkbookProps()
	if err != nil {
		return nil, damaged(err)
	}
	book := workbook{file, properties.Date1904 != nil && *properties.Date1904}
	name, err := book.chooseSheet(format)
	if err != nil {
		return nil, err
	}
	if format.Sheet == "" && len(book.GetSheetList()) > 1 {
		log.Note("read sheet %s (%s names another)", importer.Quote(name), format.sheetFlag())
	}
	return book.rows(name, math.MaxInt)
}

func damaged(cause any) error {
	return fmt.Errorf("the workbook is damaged (%v): save it again, or save the sheet as CSV", cause)
}

// chooseSheet takes the named sheet, or else the only visible one that has a table of numbers.
func (b workbook) chooseSheet(format Format) (string, error) {
	names := b.GetSheetList()
	if format.Sheet != "" {
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(clean(name), clean(format.Sheet)) })
		if n, err := strconv.Atoi(format.Sheet); i < 0 && err == nil && n <= len(names) {
			i = n - 1
		}
		if i < 0 {
			return "", fmt.Errorf("%s %q matches no sheet: the workbook has %s",
				format.sheetFlag(), format.Sheet, importer.List(names))
		}
		return names[i], nil
	}
	if len(names) == 0 {
		return "", damaged("it has no sheet")
	}
	filled := lists.Filter(names, func(name string) bool {
		const enoughToJudge = 100
		visible, _ := b.GetSheetVisible(name)
		rows, _ := b.rows(name, enoughToJudge) // A chart has none.
		return visible && slices.ContainsFunc(rows, func(row Row) bool { return row.has(IsNumber) })
	})
	if len(filled) > 1 {
		return "", fmt.Errorf("several sheets have numbers: %s. Choose with %s", importer.List(filled), format.sheetFlag())
	}
	return append(filled, names[0])[0], nil
}

// notation is what a cell's format makes of its number.
type notation int

const (
	asNumber notation = iota
	asTruth
	asPercent
	asTime
)

// formattedRows is how many rows have their formats read, which is slow. It is more than a fleet has.
// Below them, a column keeps the notation of its last number.
const formattedRows = 25_000

// rows reads a sheet twice, side by side: as it is stored, and as it is shown, which alone tells a date from a number.
func (b workbook) rows(sheet string, most int) (rows []Row, err error) {
	stored, errStored := b.Rows(sheet)
	shown, errShown := b.Rows(sheet)
	if err := cmp.Or(errStored, errShown); err != nil {
		return nil, damaged(err)
	}
	var p packer
	notations := map[int]notation{}
	for line, count := 1, 0; len(rows) < most && stored.Next(); line++ {
		var texts []string
		if len(rows) < formattedRows && shown.Next() {
			texts, errShown = shown.Columns()
		}
		cells, errStored := stored.Columns(excelize.Options{RawCellValue: true})
		if err := cmp.Or(errStored, errShown); err != nil {
			return nil, damaged(err)
		}
		if count += len(cells); count > maxWorkbookCells {
			return nil, fmt.Errorf("the sheet has more than the limit of %d cells: save it as CSV", maxWorkbookCells)
		}
		for c, cell := range cells {
			if cells[c] = clean(cell); !IsNumber(cell) {
				continue
			}
			if c < len(texts) {
				notations[c] = notationOf(texts[c])
			}
			cells[c] = b.spell(cell, notations[c])
		}
		if !isBlank(cells) {
			rows = append(rows, p.row(cells, line, 0))
		}
	}
	if err := errors.Join(stored.Close(), shown.Close()); err != nil {
		return nil, damaged(err)
	}
	return squared(rows, &p), nil
}

func notationOf(shown string) notation {
	shown = clean(shown)
	if IsNumber(shown) {
		return asNumber
	}
	switch _, isMonth := stamp.ParseMonth(shown, true); {
	case shown == "TRUE" || shown == "FALSE":
		return asTruth
	case strings.HasSuffix(shown, "%"):
		return asPercent
	case strings.Contains(shown, ":") || isStamp(shown) || isMonth || isStamp(shown+"-2000"): // The last is as 31-Jan.
		return asTime
	}
	return asNumber
}

// spell keeps all the digits of a number, however few are shown, and writes a date so that it has one reading.
func (b workbook) spell(stored string, n notation) string {
	switch x, err := strconv.ParseFloat(stored, 64); {
	case err != nil || n == asNumber || n == asTime && x < 0:
		return clean(stored)
	case n == asTruth:
		return strings.ToUpper(strconv.FormatBool(x != 0))
	case n == asPercent:
		return importer.Number(100*x) + "%"
	default:
		return b.spellTime(x)
	}
}

func (b workbook) spellTime(days float64) string {
	if days < 366 { // a time with no date, which may count hours past 24
		seconds := int(math.Round(days * stamp.Day.Seconds()))
		return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if b.from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	moment := time.Unix(epoch.Unix()+int64(math.Round(min(days, 3e6)*stamp.Day.Seconds())), 0).UTC()
	return strings.TrimSuffix(moment.Format(time.DateTime), " 00:00:00")
}

// squared gives a row the empty cells at its end that a workbook leaves out, as saving it as CSV would.
// A sheet with a few very long rows stays as it is.
func squared(rows []Row, p *packer) []Row {
	width := 0
	for _, row := range rows {
		width = max(width, row.Len())
	}
	for i, row := range rows {
		if row.Len() < width && width*len(rows) <= maxWorkbookCells {
			rows[i] = p.row(append(row.Cells(), make([]string, width-row.Len())...), int(row.Line), 0)
		}
	}
	return rows
}
