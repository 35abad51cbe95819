package manifest

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

const eight, eightLines = "[1, 2.5, -3, 4e2, 0, 6, 7, 8]", "- 1\n- 2.5\n- -3\n- 4e2\n- 0\n- 6\n- 7\n- 8\n"

// Lifting the series out of a text changes neither its value nor whether it is valid.
func FuzzLift(f *testing.F) {
	for _, seed := range []string{
		"a: " + eight, "a: &x " + eight + "\nb: *x", "a:\n" + eightLines + "- x\n" + eightLines, eightLines + "  9", "a: |\n  " + eight + "\nb: " + eight,
		"# " + strings.Replace(eight, " ", "\n", 3), "a: '" + eight + "'", "a:\n  - " + strings.ReplaceAll(eight, " ", "\n    "), "? " + eight + "\n: 1",
		`{"a": "` + eight + `", "b": [` + eight + `]}`, `{"a": [1,2,3,4,5,6,7,8,]}`, "a: !!str " + eight, "a: [1,2,3,4,5,6,7,-0,9223372036854775808]",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, d := range split(file{}, text) {
			want, _, errWant := d.parseText(d.text)
			if got, _, err := d.parse(); (err == nil) != (errWant == nil) || fmt.Sprintf("%#v", got) != fmt.Sprintf("%#v", want) {
				t.Errorf("%q: got %#v, %v; want %#v, %v", d.text, got, err, want, errWant)
			}
		}
	})
}

// A scalar that is read at a glance is what the parser's own decoder makes of it.
func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"0", "-0", "12", "1e5", "1.5E-07", "9223372036854775808", "-9223372036854775809"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var want, got float64
		if numberLength(text) != len(text) {
			return
		}
		got = reflect.ValueOf(number(text)).Convert(reflect.TypeFor[float64]()).Float()
		if err := yaml.Unmarshal([]byte(text), &want); err != nil || got != want {
			t.Errorf("%q: got %v, want %v, %v", text, got, want, err)
		}
	})
}

func TestOnlyAWholePlaceholderKeepsSeriesInTheText(t *testing.T) {
	for number, runs := range map[string]int{"0.73910284651234567": 1, fmt.Sprint(firstPlaceholder): 0} {
		if got := findRuns("a: " + eight + "\nb: [" + number + "]"); len(got) != runs {
			t.Errorf("beside %s: got %d runs, want %d", number, len(got), runs)
		}
	}
}

func TestAnErrorInASeriesNamesItsLine(t *testing.T) {
	text := strings.Replace(plant, "  cost:", "  availableMW:\n"+strings.Repeat("  - 1\n", 10)+"  - -1\n  minOutputMW: x\n  cost:", 1)
	if _, err := Parse("m.yaml", []byte(text)); !strings.Contains(fmt.Sprint(err), "m.yaml:19: Generator plant: spec.availableMW[10]") || !strings.Contains(fmt.Sprint(err), "m.yaml:20:") {
		t.Errorf("got %v", err)
	}
}

func TestABigListIsReadByItsItems(t *testing.T) {
	const count = 6
	var objects []string
	for i := range count {
		remark := fmt.Sprintf("name: p%d\n  annotations: {a: %s}", i, strings.Repeat("x", bigListBytes/count))
		objects = append(objects, strings.Replace(plant, "name: plant", remark, 1))
	}
	list, want := asList(objects...), mustParse(t, strings.Join(objects, "---\n"))
	head, items, _ := strings.Cut(list, "items:\n")
	for name, text := range map[string]string{"List": list, "kind last": "items:\n" + items + head, "sequence": items, "JSON": strings.ReplaceAll(asJSON(t, list), `\/`, "/")} {
		if n := len(split(file{}, text)); n != count || !reflect.DeepEqual(mustParse(t, text), want) {
			t.Errorf("%s: got %d documents, or other objects", name, n)
		}
		last := strings.LastIndex(text, "1500")
		line := fmt.Sprintf("m.yaml:%d: Generator p5", 1+strings.Count(text[:last], "\n"))
		if _, err := Parse("m.yaml", []byte(text[:last]+"-"+text[last:])); !strings.HasPrefix(fmt.Sprint(err), line) {
			t.Errorf("%s: got %v, want %s", name, err, line)
		}
	}
	shared := strings.Replace(strings.ReplaceAll(list, "1500", "*mw"), "*mw", "&mw 1500", 1)
	if !reflect.DeepEqual(mustParse(t, shared), want) {
		t.Error("an anchor does not reach the other items")
	}
	if _, err := Parse("m.yaml", []byte(list+list)); !strings.Contains(fmt.Sprint(err), "already defined") {
		t.Errorf("two lists with no --- between them: got %v", err)
	}
}

func TestEachSizeHasALimit(t *testing.T) {
	long := "[" + strings.Repeat("1,", 90_000) + "]"
	for want, text := range map[string]string{
		"limit of 100000 objects":  strings.Repeat("---\na: 1\n", maxObjects+1),
		"limit of 2000000 values":  "a: [" + strings.Repeat("x,", maxValues) + "]",
		"excessive aliasing":       "a: &a " + long + "\nb: [" + strings.Repeat("*a,", 100) + "]",
		"\nand many more":          strings.Repeat(generator("minOutputMW: x")+"---\n", 500),
		"\nand 80 more":            generator("availableMW: [" + strings.Repeat("x,", 8000) + "]"),
		"this is not a manifest":   "[" + strings.Repeat("1,", 200_000) + "1]",
		"status.a: Too many: 1000": day + "status: {a: [" + strings.Repeat("1,", 100_001) + "]}",
	} {
		if _, err := Parse("m.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %.300v, want %q", err, want)
		}
	}
}
