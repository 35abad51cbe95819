package manifest

import (
	"bytes"
	"fmt"
	"slices"
	"sync"

	"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/cel"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/validation"
	"k8s.io/apimachinery/pkg/api/meta"
	celconfig "k8s.io/apiserver/pkg/apis/cel"
	"sigs.k8s.io/yaml"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/config/crd"
	"github.com/walras-dev/walras/internal/resource"
)

// A kind holds the compiled rules of one CRD.
type kind struct {
	resource.Kind
	structural *schema.Structural
	screen     *screen
	openAPI    validation.SchemaValidator
	rules      func() *cel.Validator
}

// kinds compiles each CRD once, when it is first needed.
var kinds = map[string]func() *kind{}

func init() {
	for _, row := range resource.Kinds {
		kinds[row.Name] = sync.OnceValue(func() *kind {
			k, err := compile(row)
			if err != nil {
				panic(fmt.Sprintf("the built-in CRD of %s is broken: %v", row.Name, err)) // no input can cause this
			}
			return k
		})
	}
}

// compileAhead overlaps the compiling of the kinds that every market has with the reading of files.
func compileAhead() {
	go kinds[v1alpha1.GeneratorKind]()
	go kinds[v1alpha1.MarketRunKind]()
}

func compile(row resource.Kind) (*kind, error) {
	plural, _ := meta.UnsafeGuessKindToResource(v1alpha1.GroupVersion.WithKind(row.Name))
	data, err := crd.Files.ReadFile(fmt.Sprintf("bases/%s_%s.yaml", plural.Group, plural.Resource))
	if err != nil {
		return nil, err
	}
	var definition apiextensionsv1.CustomResourceDefinition
	if err := yaml.Unmarshal(withoutStatus(data), &definition); err != nil {
		return nil, err
	}
	return compileSchema(row, definition.Spec.Versions[0].Schema.OpenAPIV3Schema)
}

// withoutStatus cuts out the text of the status's schema. It is half of a run's CRD, and every command would parse it.
func withoutStatus(definition []byte) []byte {
	const indent = "          " // of the object's own fields, as controller-gen writes them
	before, after, _ := bytes.Cut(definition, []byte("\n"+indent+"status:\n"))
	for line := range bytes.Lines(after) {
		if len(line) > 1 && !bytes.HasPrefix(line, []byte(indent+" ")) {
			break
		}
		after = after[len(line):]
	}
	return slices.Concat(before, []byte("\n"), after)
}

func compileSchema(row resource.Kind, external *apiextensionsv1.JSONSchemaProps) (*kind, error) {
	delete(external.Properties, "status") // as in a cluster, a manifest's status is not validated
	var props apiextensions.JSONSchemaProps
	err := apiextensionsv1.Convert_v1_JSONSchemaProps_To_apiextensions_JSONSchemaProps(external, &props, nil)
	if err != nil {
		return nil, err
	}
	k := kind{Kind: row}
	if k.structural, err = schema.NewStructural(&props); err != nil {
		return nil, err
	}
	if k.openAPI, _, err = validation.NewSchemaValidator(&props); err != nil {
		return nil, err
	}
	k.rules = sync.OnceValue(func() *cel.Validator { return cel.NewValidator(k.structural, true, celconfig.PerCallLimit) })
	k.screen = newScreen(k.structural)
	return &k, nil
}
