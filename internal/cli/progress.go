package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/walras-dev/walras/internal/export/text"
)

const (
	redrawInterval = 100 * time.Millisecond
	logDelay       = time.Second
	logInterval    = 10 * time.Second
	barWidth       = 24
	eraseLine      = "\r\x1b[K"
)

// A progressLine redraws one line of a terminal. It writes nothing for work that ends at once.
type progressLine struct {
	out      io.Writer
	width    int // 0: not a terminal
	start    time.Time
	nextDraw time.Time
	drawn    bool
	logged   string
}

func newProgressLine(out io.Writer) *progressLine {
	line := &progressLine{out: out, start: time.Now(), nextDraw: time.Now().Add(redrawInterval)}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		line.width = 80
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
			line.width = width
		}
	}
	return line
}

func (l *progressLine) due() bool { return l.width > 0 && !time.Now().Before(l.nextDraw) }

func (l *progressLine) show(message string) {
	if !l.due() {
		return
	}
	// A line that wrapped could not be erased.
	fmt.Fprintf(l.out, "%s%.*s", eraseLine, l.width-1, strings.ReplaceAll(text.Printable(message), "\n", " "))
	l.nextDraw, l.drawn = time.Now().Add(redrawInterval), true
}

// showOrLog also tells a pipeline's log what is being waited for, now and then, if that has changed.
func (l *progressLine) showOrLog(message string) {
	if l.width > 0 {
		l.show(message)
	} else if message != l.logged && time.Since(l.start) >= logDelay && time.Now().After(l.nextDraw) {
		fmt.Fprintln(l.out, "waiting:", text.Printable(message))
		l.nextDraw, l.logged = time.Now().Add(logInterval), message
	}
}

func (l *progressLine) erase() {
	if l.drawn {
		fmt.Fprint(l.out, eraseLine)
	}
}
