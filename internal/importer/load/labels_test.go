package load

import (
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/walras-dev/walras/internal/lists"
)

func TestReadLabelsKeepsTheFilesOwnClock(t *testing.T) {
	for name, c := range map[string]struct {
		file, walls string
		want        convention
	}{
		"newest first": {"time,MW\n2024-01-31 00:30,2\n2024-01-31 00:00,1\n", "31 00:00,31 00:30", convention{rowLength: half, dated: true}},
		"hour ending":  {"Date,HE,MW\n2024-01-31,23,1\n2024-01-31,24,2\n", "31 23:00,1 00:00", convention{rowLength: hour, lag: hour, dated: true, counted: map[int32]time.Duration{19753: 24 * hour}}},
		"no dates":     {"time,MW\n23:00,1\n0:00,2\n1:00,3\n", "1 23:00,2 00:00,2 01:00", convention{rowLength: hour}},
	} {
		o := parsed(t, Options{})
		src, err := readSource(opened(t, c.file), o)
		if err != nil {
			t.Fatal(err)
		}
		labels, got, err := readLabels(src, o)
		walls := strings.Join(lists.Map(labels, func(l label) string { return time.Unix(l.wall(), 0).UTC().Format("2 15:04") }), ",")
		if err != nil || !reflect.DeepEqual(got, c.want) || walls != c.walls {
			t.Errorf("%s: got %s, %+v, %v; want %s, %+v", name, walls, got, err, c.walls, c.want)
		}
	}
}
