---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: loads.market.walras.dev
spec:
  group: market.walras.dev
  names:
    categories:
    - walras
    kind: Load
    listKind: LoadList
    plural: loads
    singular: load
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.bus
      name: Bus
      type: string
    - jsonPath: .spec.area
      name: Area
      type: string
    - jsonPath: .spec.meanMW[0]
      name: First MW
      type: number
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: Load is a forecast of demand, or of supply that does not bid,
          at a bus or over an area.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: spec gives the load's place and its forecast.
            properties:
              actualMW:
                description: |-
                  actualMW is the measured load, which a receding horizon replays. Give it to every uncertain Load of a run, or to
                  none. A run of one window ignores it, and so does a study.
                items:
                  maximum: 1000000000
                  minimum: -1000000000
                  type: number
                maxItems: 8784
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
              area:
                description: area spreads the load over the buses of that area, by
                  their loadWeight. A run with no grid ignores it.
                maxLength: 253
                pattern: ^[^\x00-\x1f\x7f]+$
                x-kubernetes-int-or-string: true
              bus:
                description: bus is where the load is. A run with no grid ignores
                  it.
                maxLength: 253
                pattern: ^[^\x00-\x1f\x7f]+$
                x-kubernetes-int-or-string: true
              meanMW:
                description: meanMW is the expected load in each step. It is negative
                  for a wind farm that does not bid.
                items:
                  maximum: 1000000000
                  minimum: -1000000000
                  type: number
                maxItems: 8784
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
              stdDevMW:
                description: |-
                  stdDevMW is the standard deviation of the forecast's error, with one value for each step of meanMW.
                  Without it, the load is certain.
                items:
                  maximum: 1000000000
                  minimum: 0
                  type: number
                maxItems: 8784
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
            required:
            - meanMW
            type: object
            x-kubernetes-validations:
            - fieldPath: .area
              message: 'bus and area exclude each other: remove one'
              reason: FieldValueForbidden
              rule: '!(has(self.bus) && has(self.area))'
            - fieldPath: .stdDevMW
              message: give one value for each step of meanMW
              rule: '!has(self.stdDevMW) || size(self.stdDevMW) == size(self.meanMW)'
            - fieldPath: .actualMW
              message: give at most one value for each step of meanMW
              rule: '!has(self.actualMW) || size(self.actualMW) <= size(self.meanMW)'
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources: {}
