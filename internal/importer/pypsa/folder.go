package pypsa

import (
	"bytes"
	"cmp"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/importer"
	"github.com/walras-dev/walras/internal/importer/table"
	"github.com/walras-dev/walras/internal/lists"
	"github.com/walras-dev/walras/internal/textfile"
)

// folder opens the files of a network, and keeps the first fault in any of them.
type folder struct {
	path   string
	files  fs.FS
	names  []string // of its CSV files
	format table.Format
	log    *importer.Log
	err    error
}

func openFolder(path string, files fs.FS, format table.Format, log *importer.Log) (*folder, error) {
	entries, err := fs.ReadDir(files, ".")
	if err != nil {
		return nil, err
	}
	names := lists.Filter(lists.Map(entries, fs.DirEntry.Name), func(name string) bool {
		return strings.EqualFold(filepath.Ext(name), ".csv") && !strings.HasPrefix(name, ".")
	})
	if !slices.Contains(names, buses.file()) {
		return nil, errors.New("the folder has no buses.csv: give one that PyPSA's export_to_csv_folder has written")
	}
	return &folder{path: path, files: files, names: names, format: format, log: log}, nil
}

func (f *folder) fail(file string, err error) {
	if f.err == nil && err != nil {
		f.err = &importer.FileError{Name: filepath.Join(f.path, file), Err: err}
	}
}

func (f *folder) has(file string) bool {
	_, found := slices.BinarySearch(f.names, file)
	return found
}

func (f *folder) unknownFiles() []string {
	return lists.Filter(f.names, func(name string) bool { return !isKnownFile(name) })
}

// A headerTest tells the header from any titles above it, by one of its cells.
type headerTest func(cell string) bool

func hasCell(headings ...string) headerTest {
	return func(cell string) bool { return slices.Contains(headings, attributeOf(cell)) }
}

// open returns nil for a file that is absent or faulty.
func (f *folder) open(file string, isHeading headerTest) *sheet {
	if f.err != nil || !f.has(file) {
		return nil
	}
	s, err := f.parse(file, isHeading)
	if f.fail(file, err); err != nil {
		return nil
	}
	return s
}

func (f *folder) parse(file string, isHeading headerTest) (*sheet, error) {
	data, err := f.read(file)
	if err != nil {
		return nil, err
	}
	format := f.format
	format.Separator = separatorOf(data)
	all, err := table.Open(data, format, f.log)
	if err != nil {
		return nil, err
	}
	if len(all.Rows) == 0 {
		return nil, errors.New("the file is empty: export the network again, or remove the file")
	}
	const mostTitles = 10
	at := max(0, slices.IndexFunc(all.Rows[:min(len(all.Rows), mostTitles)], func(row table.Row) bool {
		return slices.ContainsFunc(row.Cells(), isHeading)
	}))
	s := &sheet{file: file, rows: all.Rows[at+1:]}
	if err := cmp.Or(s.setHeader(all.Rows[at]), s.checkWidth()); err != nil {
		return nil, err
	}
	whole := &table.Table{Rows: s.rows, Separator: all.Separator}
	if s.mark = table.Point; all.Separator != ',' || format.Decimal != "" {
		values := lists.Indexes(len(s.header), func(c int) bool { return c > 0 })
		s.mark, err = whole.ChooseMark(format.Decimal, values, whole, nil, f.log)
	}
	return s, err
}

func (f *folder) read(file string) ([]byte, error) {
	if info, err := fs.Stat(f.files, file); err != nil || !info.Mode().IsRegular() { // A pipe would never end.
		return nil, cmp.Or(err, errors.New("it is not a plain file: put the table itself there"))
	}
	opened, err := f.files.Open(file)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	return textfile.ReadAll(opened)
}

// separatorOf goes by a file that starts as PyPSA writes one, since names and shapes may be full of other separators.
// It leaves any other file to the general reader.
func separatorOf(data []byte) rune {
	line, _, _ := bytes.Cut(data, []byte("\n"))
	if i := bytes.IndexAny(line, ",;\t|"); i >= 0 && !bytes.ContainsAny(line[:i], ` "=`) {
		return rune(line[i])
	}
	return 0
}
