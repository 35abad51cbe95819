package model

import (
	"reflect"
	"strings"
	"testing"

	"github.com/walras-dev/walras/internal/resource"
)

// leaves visits a way to set each field of a struct, at any depth, to something other than zero.
func leaves(
	t reflect.Type, path string, reach func(reflect.Value) reflect.Value, visit func(string, func(reflect.Value)),
) {
	switch t.Kind() {
	case reflect.Struct:
		for field := range t.Fields() {
			leaves(field.Type, path+"."+field.Name, func(v reflect.Value) reflect.Value {
				return reach(v).FieldByIndex(field.Index)
			}, visit)
		}
	case reflect.Pointer:
		leaves(t.Elem(), path+"*", func(v reflect.Value) reflect.Value {
			pointer := reach(v)
			pointer.Set(reflect.New(t.Elem()))
			return pointer.Elem()
		}, visit)
	default:
		visit(path, func(v reflect.Value) {
			switch leaf := reach(v); leaf.Kind() {
			case reflect.Float64:
				leaf.SetFloat(0.25)
			case reflect.Int32:
				leaf.SetInt(2)
			case reflect.String:
				leaf.SetString("a")
			case reflect.Bool: // One behind a pointer is true when absent.
				leaf.SetBool(!strings.HasSuffix(path, "*"))
			case reflect.Slice:
				leaf.Set(reflect.MakeSlice(t, 1, 1))
			}
		})
	}
}

// A field that is declared and not modelled would be ignored in silence.
func TestEveryFieldOfEveryKindReachesTheModel(t *testing.T) {
	for _, kind := range resource.ProviderKinds {
		empty := Of(resource.AsProvider(kind.New()))
		spec := reflect.TypeOf(resource.Spec(kind.New())).Elem()
		leaves(spec, kind.Name, func(v reflect.Value) reflect.Value { return v }, func(path string, set func(reflect.Value)) {
			if strings.HasPrefix(path, kind.Name+".Provider.") || path == kind.Name+".Bus" || path == "Battery.RiskBounds.RiskBounds.Ramp" {
				return // These say who bids and where, and the last is refused.
			}
			object := kind.New()
			set(reflect.ValueOf(resource.Spec(object)).Elem())
			if reflect.DeepEqual(Of(resource.AsProvider(object)), empty) {
				t.Errorf("%s changes nothing", path)
			}
		})
	}
}
