package manifest

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/defaulting"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/listtype"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/objectmeta"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/schema/pruning"
	"k8s.io/apiextensions-apiserver/pkg/apiserver/validation"
	metavalidation "k8s.io/apimachinery/pkg/api/validation"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/util/validation/field"
	celconfig "k8s.io/apiserver/pkg/apis/cel"

	"github.com/walras-dev/walras/api/v1alpha1"
	"github.com/walras-dev/walras/internal/resource"
)

// admit takes the API server's steps on a new object: prune, default, validate. It changes fields.
func (k *kind) admit(fields map[string]any) (resource.Object, field.ErrorList) {
	if errs := unfit(fields, k.screen, func() *field.Path { return nil }); len(errs) > 0 {
		return nil, errs
	}
	status, _ := fields["status"].(map[string]any)
	delete(fields, "status")

	errs := append(checkMetadata(fields), k.unknownFields(fields)...)
	defaulting.PruneNonNullableNullsWithoutDefaults(fields, k.structural)
	defaulting.Default(fields, k.structural)
	if len(errs) == 0 && !k.screen.passes(new(any(fields))) {
		errs = k.validate(fields)
	}
	if len(errs) > 0 {
		return nil, errs
	}
	return k.typed(fields, status)
}

func (k *kind) validate(fields map[string]any) field.ErrorList {
	if shorter, cut := k.screen.abridged(fields); cut {
		if errs := validation.ValidateCustomResource(nil, shorter, k.openAPI); len(errs) > 0 {
			return errs
		}
	}
	errs := validation.ValidateCustomResource(nil, fields, k.openAPI)
	errs = append(errs, listtype.ValidateListSetsAndMaps(nil, k.structural, fields)...)
	if slices.ContainsFunc(errs, func(err *field.Error) bool { return err.Type != field.ErrorTypeInvalid }) {
		return errs // the rules rely on each field's type, size and presence
	}
	broken, _ := k.rules().Validate(context.Background(), nil, k.structural, fields, nil, celconfig.RuntimeCELCostBudget)
	return append(errs, broken...)
}

func (k *kind) typed(fields, status map[string]any) (resource.Object, field.ErrorList) {
	object := k.New()
	k.screen.spellNames(new(any(fields)))
	if err := runtime.DefaultUnstructuredConverter.FromUnstructured(fields, object); err != nil {
		return nil, invalid(field.NewPath("spec"), err.Error())
	}
	object.SetNamespace(cmp.Or(object.GetNamespace(), metav1.NamespaceDefault))
	object.SetManagedFields(nil)
	if run, isRun := object.(*v1alpha1.MarketRun); isRun && status != nil {
		if err := runtime.DefaultUnstructuredConverter.FromUnstructured(status, &run.Status); err != nil {
			return nil, invalid(field.NewPath("status"), err.Error()+": remove the status")
		}
	}
	return object, nil
}

func checkMetadata(fields map[string]any) field.ErrorList {
	path := field.NewPath("metadata")
	options := objectmeta.ObjectMetaOptions{ReturnUnknownFieldPaths: true}
	metadata, _, unknown, err := objectmeta.GetObjectMetaWithOptions(fields, options)
	switch {
	case err != nil:
		return invalid(path, strings.TrimPrefix(err.Error(), "json: ")+
			": put quotes around a name or label that looks like a number, yes or no")
	case metadata == nil || metadata.Name == "":
		return field.ErrorList{field.Required(path.Child("name"), "give the object a name")}
	}
	metadata.Namespace = cmp.Or(metadata.Namespace, metav1.NamespaceDefault)
	errs := metavalidation.ValidateObjectMeta(metadata, true, metavalidation.NameIsDNSSubdomain, path)
	for _, name := range unknown {
		errs = append(errs, field.Forbidden(field.NewPath(name),
			"unknown field: use name, namespace, labels or annotations"))
	}
	return errs
}

// unknownFields removes the fields that the CRD lacks, and names those that it has in their place.
func (k *kind) unknownFields(fields map[string]any) field.ErrorList {
	var errs field.ErrorList
	options := schema.UnknownFieldPathOptions{TrackUnknownFieldPaths: true}
	unknown := pruning.PruneWithOptions(fields, k.structural, true, options)
	for _, path := range unknown[:min(len(unknown), manyProblems)] {
		errs = append(errs, field.Forbidden(field.NewPath(path), "unknown field: "+suggestField(k.structural, path)))
	}
	return errs
}

func suggestField(parent *schema.Structural, path string) string {
	for _, step := range pathSteps(path) {
		known, found := parent.Properties[step]
		switch {
		case found:
			parent = &known
		case parent.Items != nil:
			parent = parent.Items
		default:
			names := slices.Sorted(maps.Keys(parent.Properties))
			if i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, step) }); i >= 0 {
				return "spell it " + names[i]
			}
			return "use one of " + strings.Join(names, ", ")
		}
	}
	return "remove it"
}

func invalid(path *field.Path, detail string) field.ErrorList {
	return field.ErrorList{field.Invalid(path, field.OmitValueType{}, detail)}
}
