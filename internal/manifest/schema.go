package manifest

import (
	"fmt"
	"sync"

	"k8s.io/apiextensions-apiserver/pkg/apis/apiextensions"
	apiextensionsv1 "k8s.io/apiextensions-apiserver/pkg/apis/apiextensions/v1"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/cel"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/validation"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	celconfig "k8s.io/apiserver/pkg/apis/cel"
	"sigs.k8s.io/yaml"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/config/crd"
)

// A kind holds the compiled rules of one CRD.
type kind struct {
	newObject  func() metav1.Object
	structural *schema.Structural
	screen     *screen
	openAPI    validation.SchemaValidator
	rules      func() *cel.Validator
}

// kinds compiles each CRD once, when it is first needed.
var kinds = map[string]func() *kind{
	v1alpha1.GeneratorKind: compileOnce("generators", func() metav1.Object { return &v1alpha1.Generator{} }),
	v1alpha1.BatteryKind:   compileOnce("batteries", func() metav1.Object { return &v1alpha1.Battery{} }),
	v1alpha1.MarketRunKind: compileOnce("marketruns", func() metav1.Object { return &v1alpha1.MarketRun{} }),
}

// compileAhead overlaps the compiling with the reading of files.
func compileAhead() {
	go kinds[v1alpha1.GeneratorKind]()
	go kinds[v1alpha1.MarketRunKind]()
}

func compileOnce(plural string, newObject func() metav1.Object) func() *kind {
	return sync.OnceValue(func() *kind {
		k, err := compile(fmt.Sprintf("bases/%s_%s.yaml", v1alpha1.GroupVersion.Group, plural))
		if err != nil {
			panic(fmt.Sprintf("the built-in CRD of %s is broken: %v", plural, err)) // no input can cause this
		}
		k.newObject = newObject
		return k
	})
}

func compile(path string) (*kind, error) {
	data, err := crd.Files.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var definition apiextensionsv1.CustomResourceDefinition
	if err := yaml.Unmarshal(data, &definition); err != nil {
		return nil, err
	}
	external := definition.Spec.Versions[0].Schema.OpenAPIV3Schema
	delete(external.Properties, "status") // as in a cluster, a manifest's status is not validated
	var props apiextensions.JSONSchemaProps
	if err := apiextensionsv1.Convert_v1_JSONSchemaProps_To_apiextensions_JSONSchemaProps(external, &props, nil); err != nil {
		return nil, err
	}
	var k kind
	if k.structural, err = schema.NewStructural(&props); err != nil {
		return nil, err
	}
	if k.openAPI, _, err = validation.NewSchemaValidator(&props); err != nil {
		return nil, err
	}
	k.rules = sync.OnceValue(func() *cel.Validator { return cel.NewValidator(k.structural, true, celconfig.PerCallLimit) })
	k.screen, err = newScreen(k.structural)
	return &k, err
}
