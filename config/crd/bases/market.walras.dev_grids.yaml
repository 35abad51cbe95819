---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: grids.market.walras.dev
spec:
  group: market.walras.dev
  names:
    categories:
    - walras
    kind: Grid
    listKind: GridList
    plural: grids
    singular: grid
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .spec.buses[0].name
      name: First bus
      type: string
    - jsonPath: .spec.riskBounds.overload
      name: Overload bound
      type: number
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: Grid is a network of buses, lines and links, or a part of one.
          The Grids that a MarketRun selects join into one.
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
            description: spec lists the buses and the branches between them.
            properties:
              buses:
                description: buses lists the places at which power is traded. Each
                  has prices of its own.
                items:
                  description: Bus is a node of a grid.
                  properties:
                    area:
                      description: area groups buses, so that one Load can be spread
                        over them.
                      maxLength: 253
                      pattern: ^[^\x00-\x1f\x7f]+$
                      x-kubernetes-int-or-string: true
                    latitude:
                      description: latitude is in degrees north. It changes no price.
                      maximum: 90
                      minimum: -90
                      type: number
                    loadWeight:
                      description: |-
                        loadWeight is the bus's part of a Load that is spread over its area or over the whole grid. It may be negative.
                        Absent: 0.
                      maximum: 1000000000000
                      minimum: -1000000000000
                      type: number
                    longitude:
                      description: longitude is in degrees east. It changes no price.
                      maximum: 360
                      minimum: -360
                      type: number
                    name:
                      description: name is unique among the buses of a run.
                      maxLength: 253
                      pattern: ^[^\x00-\x1f\x7f]+$
                      x-kubernetes-int-or-string: true
                  required:
                  - name
                  type: object
                maxItems: 20000
                type: array
                x-kubernetes-list-type: atomic
              lines:
                description: lines lists the AC lines and transformers. Their flows
                  follow from the dispatch, by the DC power flow model.
                items:
                  description: Line is an AC line or a transformer.
                  properties:
                    capacityMW:
                      description: 'capacityMW is the most that the line carries,
                        in either direction. Absent: no limit.'
                      maximum: 1000000000
                      minimum: 0
                      type: number
                    from:
                      description: from is the bus that a positive flow leaves.
                      maxLength: 253
                      pattern: ^[^\x00-\x1f\x7f]+$
                      x-kubernetes-int-or-string: true
                    name:
                      description: name is unique among the lines and links of a run.
                      maxLength: 253
                      pattern: ^[^\x00-\x1f\x7f]+$
                      x-kubernetes-int-or-string: true
                    phaseShiftDegrees:
                      description: 'phaseShiftDegrees is the fixed shift of a phase-shifting
                        transformer. A positive one lowers the flow. Absent: 0.'
                      maximum: 360
                      minimum: -360
                      type: number
                    reactance:
                      description: |-
                        reactance is in per unit on a base of 100 MVA. It is negative for a series capacitor.
                        Limits: 1e-9 to 1e9, of either sign.
                      type: number
                      x-kubernetes-validations:
                      - message: use a size from 1e-9 to 1e9; for a line with no reactance,
                          give a small one such as 0.0001, or merge its two buses
                        rule: self >= 1e-9 && self <= 1e9 || self <= -1e-9 && self
                          >= -1e9
                    to:
                      description: to is the bus that a positive flow reaches.
                      maxLength: 253
                      pattern: ^[^\x00-\x1f\x7f]+$
                      x-kubernetes-int-or-string: true
                  required:
                  - from
                  - name
                  - reactance
                  - to
                  type: object
                maxItems: 40000
                type: array
                x-kubernetes-list-type: atomic
              links:
                description: links lists the branches whose flow the market chooses,
                  such as a DC line or the border between two zones.
                items:
                  description: Link is a branch whose flow the market chooses. It
                    has no losses.
                  properties:
                    capacityMW:
                      description: capacityMW is the most that the link carries in
                        its own direction.
                      maximum: 1000000000
                      minimum: 0
                      type: number
                    from:
                      description: from is the bus that a positive flow leaves.
                      maxLength: 253
                      pattern: ^[^\x00-\x1f\x7f]+$
                      x-kubernetes-int-or-string: true
                    name:
                      description: name is unique among the lines and links of a run.
                      maxLength: 253
                      pattern: ^[^\x00-\x1f\x7f]+$
                      x-kubernetes-int-or-string: true
                    reverseCapacityMW:
                      description: 'reverseCapacityMW is the most that it carries
                        the other way. Absent: capacityMW.'
                      maximum: 1000000000
                      minimum: 0
                      type: number
                    to:
                      description: to is the bus that a positive flow reaches.
                      maxLength: 253
                      pattern: ^[^\x00-\x1f\x7f]+$
                      x-kubernetes-int-or-string: true
                  required:
                  - capacityMW
                  - from
                  - name
                  - to
                  type: object
                maxItems: 40000
                type: array
                x-kubernetes-list-type: atomic
              riskBounds:
                default: {}
                description: riskBounds holds the chance constraint of this Grid's
                  branches.
                properties:
                  overload:
                    default: 0.01
                    description: |-
                      overload bounds the chance of a flow above the capacity, for each branch and direction.
                      Limits: above 0 and up to 0.5, or 1 for no bound. Default: 0.01.
                    type: number
                    x-kubernetes-validations:
                    - message: use a chance above 0 and up to 0.5, or 1 for no bound
                      rule: self > 0.0 && self <= 0.5 || self == 1.0
                type: object
            type: object
            x-kubernetes-validations:
            - message: give buses, lines or links
              rule: has(self.buses) || has(self.lines) || has(self.links)
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources: {}
