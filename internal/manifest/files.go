package manifest

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/walras-dev/walras/internal/textfile"
)

type file struct {
	name string
	data []byte
	// inFolder is true for a file that the user did not name, and which may be no manifest at all.
	inFolder bool
}

// A fileReader gathers files, each once, however many paths and links lead to it.
type fileReader struct {
	files []file
	seen  map[string]bool
}

func readFiles(paths []string, stdin io.Reader) ([]file, error) {
	r := fileReader{seen: map[string]bool{}}
	for _, path := range paths {
		var err error
		if path == "-" {
			err = r.read("stdin", stdin, false)
		} else {
			err = r.visit(path, false)
		}
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			return nil, fmt.Errorf("%s: %w", pathErr.Path, pathErr.Err)
		} else if err != nil {
			return nil, err
		}
	}
	if len(r.files) == 0 {
		return nil, fmt.Errorf("%s: no .yaml, .yml or .json file found", strings.Join(paths, ", "))
	}
	return r.files, nil
}

func (r *fileReader) visit(path string, inFolder bool) error {
	info, err := os.Stat(path)
	unwanted := inFolder && !slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(path)))
	switch {
	case err != nil && unwanted:
		return nil
	case err != nil:
		return err
	case !info.IsDir() && (unwanted || inFolder && !info.Mode().IsRegular()), !r.firstVisit(path):
		return nil
	case info.IsDir():
		return r.visitFolder(path)
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return r.read(path, f, inFolder)
}

func (r *fileReader) visitFolder(path string) error {
	children, err := os.ReadDir(path)
	if err != nil {
		return err
	}
	for _, child := range children {
		if strings.HasPrefix(child.Name(), ".") { // Git's, editors' and macOS's own files
			continue
		}
		if err := r.visit(filepath.Join(path, child.Name()), true); err != nil {
			return err
		}
	}
	return nil
}

func (r *fileReader) firstVisit(path string) bool {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	first := !r.seen[path]
	r.seen[path] = true
	return first
}

func (r *fileReader) read(name string, content io.Reader, inFolder bool) error {
	data, err := textfile.ReadAll(content)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	r.files = append(r.files, file{name: name, data: data, inFolder: inFolder})
	return nil
}
