package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/walras-dev/walras/internal/importer"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// book returns a workbook whose sheets each have one cell, at B3.
func book(edit func(*excelize.File) error, sheets ...any) []byte {
	f := excelize.NewFile()
	for i, value := range sheets {
		name := fmt.Sprint("Sheet", i+1)
		must(f.NewSheet(name))
		must(0, f.SetCellValue(name, "B3", value))
	}
	if edit != nil {
		must(0, edit(f))
	}
	return must(f.WriteToBuffer()).Bytes()
}

func TestACellIsWhatItHoldsAndNotWhatItShows(t *testing.T) {
	for _, c := range []struct {
		value        any
		format, want string
	}{
		{1234.5678, "#,##0", "1234.5678"}, {-5, `[Red]0.0 "MW";(0.0)`, "-5"}, {12, `"EUR" 0`, "12"}, {2024, `0 "MW"`, "2024"}, {0.853, "0%", "85.3%"},
		{45323.75, "m/d/yy h:mm", "2024-02-01 18:00:00"}, {45323.999999999, "dd.mm.yyyy", "2024-02-02"}, {45323, "mmm-yy", "2024-02-01"},
		{45323, "d-mmm", "2024-02-01"}, {45323.25, "h:mm AM/PM", "2024-02-01 06:00:00"}, {45323, "dddd, mmmm d, yyyy", "2024-02-01"},
		{0.0208333333, "hh:mm", "00:30:00"}, {1, "[h]:mm", "24:00:00"}, {" a \n b ", "@", "a b"}, {"0030", "@", "0030"}, {true, "General", "TRUE"},
	} {
		data := book(func(f *excelize.File) error {
			return f.SetCellStyle("Sheet1", "B3", "B3", must(f.NewStyle(&excelize.Style{CustomNumFmt: &c.format})))
		}, c.value)
		if row := must(Open(data, Format{}, &importer.Log{})).Rows[0]; row.Line != 3 || !slices.Equal(row.Cells(), []string{"", c.want}) {
			t.Errorf("%v as %s: got %q on %s, want %s", c.value, c.format, row.Cells(), row, c.want)
		}
	}
}

func TestALongColumnKeepsItsNotation(t *testing.T) {
	f := excelize.NewFile()
	stream, date := must(f.NewStreamWriter("Sheet1")), must(f.NewStyle(&excelize.Style{NumFmt: 14}))
	for row := 1; row <= formattedRows+1; row++ {
		must(0, stream.SetRow(fmt.Sprint("A", row), []any{excelize.Cell{StyleID: date, Value: 45323}, 45323}))
	}
	must(0, stream.Flush())
	rows := must(Open(must(f.WriteToBuffer()).Bytes(), Format{}, &importer.Log{})).Rows
	if got := rows[formattedRows].Cells(); !slices.Equal(got, []string{"2024-02-01", "45323"}) {
		t.Errorf("got %q", got)
	}
}

func TestDatesFrom1904(t *testing.T) {
	data := book(func(f *excelize.File) error {
		must(0, f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
		return f.SetCellStyle("Sheet1", "B3", "B3", must(f.NewStyle(&excelize.Style{NumFmt: 14})))
	}, 45323-1462)
	if got := must(Open(data, Format{}, &importer.Log{})).Rows[0].Cell(1); got != "2024-02-01" {
		t.Errorf("got %s", got)
	}
}

func TestChoosesASheet(t *testing.T) {
	hide := func(f *excelize.File) error { return f.SetSheetVisible("Sheet3", false) }
	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	must(archive.CreateRaw(&zip.FileHeader{Name: "xl/worksheets/sheet1.xml", UncompressedSize64: 1 << 30}))
	must(0, archive.Close())
	for _, c := range []struct {
		data        []byte
		sheet, want string
	}{
		{book(nil, "notes", 7), "", "7"}, {book(hide, "notes", 7, 8), "", "7"}, {book(nil, 6, 7), "sheet2", "7"}, {book(nil, 6, 7), "2", "7"},
		{book(nil, 6, 7), "", `"Sheet1", "Sheet2". Choose with --sheet`}, {book(nil, 6), "Data", `the workbook has "Sheet1"`},
		{[]byte("a,1"), "Data", "leave out --sheet"}, {book(nil, 6)[:3000], "", "workbook"}, {bomb.Bytes(), "", "limit of 256 MiB"},
	} {
		sheet, err := Open(c.data, Format{Sheet: c.sheet}, &importer.Log{})
		if err == nil && sheet.Rows[0].Cell(1) != c.want || err != nil && (len(c.want) == 1 || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("got %v, %v; want %s", sheet, err, c.want)
		}
	}
}

func TestEachSizeHasALimit(t *testing.T) {
	var headers strings.Builder
	for i := range maxTables + 1 {
		fmt.Fprintf(&headers, "time,a%d\n0:00,1\n", i)
	}
	times := "a" + strings.Repeat(",0:00", 1000) + "\n"
	for want, text := range map[string]string{
		"15000001 lines": strings.Repeat("\n", maxLines+1), "1000000 cells": "1,2\n" + strings.Repeat("1,", maxCellsInRow),
		"25000 columns": strings.Repeat("1,", maxColumns+1), "1000 tables": headers.String(),
		"5000000 values": times + "b" + strings.Repeat(",1", 1000) + strings.Repeat("\nb,1,1", 5000),
	} {
		if _, err := find(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
