---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: generators.market.walras.dev
spec:
  group: market.walras.dev
  names:
    categories:
    - walras
    kind: Generator
    listKind: GeneratorList
    plural: generators
    singular: generator
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .spec.capacityMW
      name: MW
      type: number
    - jsonPath: .spec.provider.pool
      name: Pool
      type: string
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    - jsonPath: .status.conditions[?(@.type=="Ready")].message
      name: Message
      priority: 1
      type: string
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: Generator is a power plant. It sells energy and standard deviation
          in each MarketRun that selects it.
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
            description: spec gives the plant's limits and costs.
            properties:
              availableMW:
                description: |-
                  availableMW caps the output in each step, for wind, sun or an outage.
                  It needs a value for each step of the run. Absent: capacityMW.
                items:
                  maximum: 1000000000
                  minimum: 0
                  type: number
                maxItems: 8784
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
              bus:
                description: bus is where the plant is connected. A run with a grid
                  needs it, and one without ignores it.
                maxLength: 253
                pattern: ^[^\x00-\x1f\x7f]+$
                x-kubernetes-int-or-string: true
              capacityMW:
                description: capacityMW is the greatest output. Required, unless provider.service
                  is set.
                maximum: 1000000000
                minimum: 0
                type: number
              commitment:
                description: 'commitment lets the plant start and stop. While it is
                  off, it gives and costs nothing. Absent: it always runs.'
                properties:
                  initialHours:
                    description: 'initialHours is how long the plant has been on,
                      or off, before step 1. Absent: longer than any minimum time.'
                    maximum: 1000000000
                    minimum: 0
                    type: number
                  initiallyOn:
                    description: 'initiallyOn says whether the plant runs just before
                      step 1. Absent: true if initialOutputMW is above 0.'
                    type: boolean
                  minDownHours:
                    description: 'minDownHours is how long the plant stays off after
                      a stop, rounded up to whole steps. Absent: one step.'
                    maximum: 1000000
                    minimum: 0
                    type: number
                  minUpHours:
                    description: 'minUpHours is how long the plant stays on after
                      a start, rounded up to whole steps. Absent: one step.'
                    maximum: 1000000
                    minimum: 0
                    type: number
                  mustRun:
                    description: 'mustRun keeps the plant on, except where an outage
                      or minDownHours keeps it off. Absent: false.'
                    type: boolean
                  shutdownCost:
                    description: 'shutdownCost is the cost of a stop. Absent: 0.'
                    maximum: 1000000000000000
                    minimum: 0
                    type: number
                  shutdownMW:
                    description: |-
                      shutdownMW is the most output in the last step on, margin included. Less than minOutputMW counts as that.
                      Absent: capacityMW.
                    maximum: 1000000000
                    minimum: 0
                    type: number
                  startupCosts:
                    description: |-
                      startupCosts lists what a start costs, by how long the plant has been off. The first also holds for a shorter stop.
                      Absent: a start is free.
                    items:
                      description: StartupCost is the cost of a start after some time
                        off.
                      properties:
                        afterHours:
                          default: 0
                          description: 'afterHours is the time off from which this
                            cost holds. Default: 0.'
                          maximum: 1000000
                          minimum: 0
                          type: number
                        cost:
                          description: cost is that of one start, in the market's
                            currency.
                          maximum: 1000000000000000
                          minimum: 0
                          type: number
                      required:
                      - cost
                      type: object
                    maxItems: 20
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                    x-kubernetes-validations:
                    - message: 'afterHours must rise from each entry to the next:
                        sort the entries, and give each afterHours once'
                      rule: self.all(i, c, i == 0 || self[i-1].afterHours < c.afterHours)
                    - message: 'cost must not fall as afterHours rises: a colder start
                        costs at least as much'
                      rule: self.all(i, c, i == 0 || self[i-1].afterHours >= c.afterHours
                        || self[i-1].cost <= c.cost)
                  startupMW:
                    description: |-
                      startupMW is the most output in the first step on, margin included. Less than minOutputMW counts as that.
                      Absent: capacityMW.
                    maximum: 1000000000
                    minimum: 0
                    type: number
                type: object
              cost:
                description: |-
                  cost is the cost of running for an hour, in the market's currency.
                  Give exactly one of marginalCost, `polynomial` and `points`. Required, unless provider.service is set.
                properties:
                  adderPerMWh:
                    description: |-
                      adderPerMWh is a price for each step that is added to the curve, for fuel, carbon or an import.
                      It needs a value for each step of the run. Absent: 0.
                    items:
                      maximum: 1000000000000000
                      minimum: -1000000000000000
                      type: number
                    maxItems: 8784
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                  deviation:
                    description: |-
                      deviation prices a standard deviation of s MW at linear·s + quadratic·s² an hour, on top of the curve.
                      Without it, the plant's cost is the expected value of its polynomial. A curve that is not convex needs it.
                    properties:
                      linear:
                        description: 'linear is the hourly cost per MW of standard
                          deviation. Absent: 0.'
                        maximum: 1000000000000000
                        minimum: 0
                        type: number
                      quadratic:
                        description: 'quadratic is the hourly cost per MW² of variance.
                          Absent: 0.'
                        maximum: 1000000000000000
                        minimum: 0
                        type: number
                    type: object
                  marginalCost:
                    description: 'marginalCost is one price per MWh for all output.
                      It is short for `polynomial: [0, price]`.'
                    maximum: 1000000000000000
                    minimum: -1000000000000000
                    type: number
                  points:
                    description: |-
                      points lists the corners of a piecewise-linear curve, in order of rising output. The first and last segments extend
                      beyond their points. A single point is a constant cost. This form needs cost.deviation.
                    items:
                      description: CostPoint is one corner of a cost curve.
                      properties:
                        costPerHour:
                          description: costPerHour is the whole cost of an hour at
                            this point's output. It is not a price per MWh.
                          maximum: 1000000000000000000
                          minimum: -1000000000000000000
                          type: number
                        mw:
                          description: mw is the output, in MW.
                          maximum: 1000000000
                          minimum: -1000000000
                          type: number
                      required:
                      - costPerHour
                      - mw
                      type: object
                    maxItems: 1000
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                    x-kubernetes-validations:
                    - message: 'mw must rise from each point to the next: sort the
                        points, and give each mw once'
                      rule: self.all(i, p, i == 0 || self[i-1].mw < p.mw)
                  polynomial:
                    description: |-
                      polynomial lists the curve's coefficients, from the constant up.
                      At an output of G MW, `[100, 10, 0.1]` costs 100 + 10·G + 0.1·G² an hour.
                    items:
                      maximum: 1000000000000000
                      minimum: -1000000000000000
                      type: number
                    maxItems: 5
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
                x-kubernetes-validations:
                - message: give exactly one of marginalCost, polynomial and points
                  rule: '(has(self.marginalCost) ? 1 : 0) + (has(self.polynomial)
                    ? 1 : 0) + (has(self.points) ? 1 : 0) == 1'
                - fieldPath: .deviation
                  message: 'points needs it: give deviation.linear or deviation.quadratic,
                    or deviation: {} for none'
                  reason: FieldValueRequired
                  rule: '!has(self.points) || has(self.deviation)'
              initialOutputMW:
                description: initialOutputMW is the output just before step 1. Without
                  it, no ramp limits step 1.
                maximum: 1000000000
                minimum: -1000000000
                type: number
              minOutputMW:
                default: 0
                description: |-
                  minOutputMW is the least output while the plant runs. Without commitment it always runs, and a lower availableMW
                  overrides this.
                  Below 0, the plant can buy power, as a smelter or an export does. Default: 0.
                maximum: 1000000000
                minimum: -1000000000
                type: number
              provider:
                description: provider says which server bids for the plant in a cluster.
                  Without it, the plant gets a pod of its own.
                properties:
                  pool:
                    description: |-
                      pool names a shared pod, which serves all Generators and Batteries in the namespace that give this name.
                      Use pools for more than a few dozen providers. Limits: a DNS label.
                    maxLength: 63
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                    type: string
                  service:
                    description: |-
                      service names the Service of a bidder that you run yourself, in the provider's namespace.
                      The rest of the spec is then optional, and only riskBounds is used. It cannot be combined with a pool.
                    properties:
                      caBundle:
                        description: |-
                          caBundle holds the PEM certificates that the bidder's certificate must chain to.
                          Set this, managedTLS or plainHTTP, or the operator does not call the bidder.
                        maxLength: 65536
                        type: string
                        x-kubernetes-validations:
                        - message: 'must be PEM text: paste the certificate file as
                            it is, without base64 on top'
                          rule: self.contains('-----BEGIN CERTIFICATE-----')
                      managedTLS:
                        description: |-
                          managedTLS has the operator issue and renew the bidder's certificate, in the Secret `walras-bidder-tls`.
                          Absent: false.
                        type: boolean
                      name:
                        description: 'name is the Service''s name. A Service of type
                          ExternalName is refused. Limits: a DNS label.'
                        maxLength: 63
                        pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                        type: string
                      plainHTTP:
                        description: 'plainHTTP calls the bidder without TLS. Anyone
                          on the path can then read and change its bids. Absent: false.'
                        type: boolean
                      port:
                        description: port is the Service's port number.
                        format: int32
                        maximum: 65535
                        minimum: 1
                        type: integer
                      serverName:
                        description: 'serverName is the name that the bidder''s certificate
                          must bear. Absent: `NAME.NAMESPACE.svc`.'
                        maxLength: 253
                        pattern: ^[a-z0-9]([-.a-z0-9]*[a-z0-9])?$
                        type: string
                    required:
                    - name
                    - port
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .plainHTTP
                      message: 'plainHTTP turns TLS off: remove it, or remove caBundle
                        and serverName'
                      reason: FieldValueForbidden
                      rule: '!(has(self.plainHTTP) && self.plainHTTP && (has(self.caBundle)
                        || has(self.serverName)))'
                    - fieldPath: .managedTLS
                      message: 'managedTLS has the operator issue the certificate:
                        remove it, or remove caBundle, serverName and plainHTTP'
                      reason: FieldValueForbidden
                      rule: '!(has(self.managedTLS) && self.managedTLS && (has(self.caBundle)
                        || has(self.serverName) || has(self.plainHTTP) && self.plainHTTP))'
                type: object
                x-kubernetes-validations:
                - fieldPath: .service
                  message: 'pool and service exclude each other: remove one'
                  reason: FieldValueForbidden
                  rule: '!(has(self.pool) && has(self.service))'
              ramp:
                description: ramp limits how fast the mean output changes. A step's
                  minimum output or availability overrides it.
                properties:
                  downMWPerHour:
                    description: 'downMWPerHour is the fastest fall. 0 forbids any
                      fall. Absent: no limit.'
                    maximum: 1000000000000
                    minimum: 0
                    type: number
                  upMWPerHour:
                    description: 'upMWPerHour is the fastest rise. 0 forbids any rise.
                      Absent: no limit.'
                    maximum: 1000000000000
                    minimum: 0
                    type: number
                type: object
              requiredMW:
                description: |-
                  requiredMW is a further minimum output for each step, for run-of-river or a plant that must supply heat.
                  availableMW and capacityMW override it. It needs a value for each step of the run.
                items:
                  maximum: 1000000000
                  minimum: -1000000000
                  type: number
                maxItems: 8784
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
              riskBounds:
                default: {}
                description: riskBounds holds the chance constraints. Each caps the
                  chance of being asked to pass a limit in one step.
                properties:
                  ramp:
                    description: |-
                      ramp bounds the chance that a Generator is asked to rise faster than its ramp allows.
                      If riskBounds.surplus has a bound, this one applies to falls too. A Battery refuses it.
                      Limits: above 0 and up to 0.5, or 1 for no bound. Absent: no bound.
                    type: number
                    x-kubernetes-validations:
                    - message: use a chance above 0 and up to 0.5, or 1 for no bound
                      rule: self > 0.0 && self <= 0.5 || self == 1.0
                  shortage:
                    default: 0.01
                    description: |-
                      shortage bounds the chance of being asked for more than a plant has available, or than a battery can discharge.
                      Limits: above 0 and up to 0.5, or 1 for no bound. Default: 0.01.
                    type: number
                    x-kubernetes-validations:
                    - message: use a chance above 0 and up to 0.5, or 1 for no bound
                      rule: self > 0.0 && self <= 0.5 || self == 1.0
                  surplus:
                    default: 1
                    description: |-
                      surplus bounds the chance of being asked for less than a plant's minimum, or to charge a battery too fast.
                      Limits: above 0 and up to 0.5, or 1 for no bound. Default: 1.
                    type: number
                    x-kubernetes-validations:
                    - message: use a chance above 0 and up to 0.5, or 1 for no bound
                      rule: self > 0.0 && self <= 0.5 || self == 1.0
                type: object
              sellsStdDev:
                description: 'sellsStdDev is false for a plant that follows none of
                  the forecast''s error. Absent: true.'
                type: boolean
            type: object
            x-kubernetes-validations:
            - fieldPath: .capacityMW
              message: give the greatest output, in MW
              reason: FieldValueRequired
              rule: has(self.capacityMW) || has(self.provider) && has(self.provider.service)
            - fieldPath: .cost
              message: 'give cost.marginalCost, cost.polynomial or cost.points; free
                output is marginalCost: 0'
              reason: FieldValueRequired
              rule: has(self.cost) || has(self.provider) && has(self.provider.service)
            - fieldPath: .minOutputMW
              message: 'must not be above capacityMW: lower it, or raise capacityMW'
              rule: '!has(self.capacityMW) || self.capacityMW < 0.0 || self.minOutputMW
                <= self.capacityMW'
            - fieldPath: .minOutputMW
              message: 'must not be below 0 with commitment: raise it, or remove commitment'
              rule: '!has(self.commitment) || self.minOutputMW >= 0.0'
            - fieldPath: .requiredMW
              message: 'cannot go with commitment: remove one, or use commitment.mustRun'
              rule: '!has(self.commitment) || !has(self.requiredMW)'
            - fieldPath: .commitment
              message: 'a bidder of your own cannot have it: remove commitment or
                provider.service'
              rule: '!has(self.commitment) || !has(self.provider) || !has(self.provider.service)'
            - fieldPath: .initialOutputMW
              message: 'must be 0 where commitment.initiallyOn is false: remove one
                of them'
              rule: '!has(self.commitment) || !has(self.commitment.initiallyOn) ||
                self.commitment.initiallyOn || !has(self.initialOutputMW) || self.initialOutputMW
                == 0.0'
          status:
            default: {}
            description: status tells whether the plant is ready to bid.
            properties:
              conditions:
                description: conditions holds Ready, which is true once a pod serves
                  the current spec.
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                maxItems: 16
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              observedGeneration:
                default: -1
                description: |-
                  observedGeneration is the metadata.generation that this status describes.
                  It is -1 until the operator has seen the object.
                format: int64
                type: integer
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
