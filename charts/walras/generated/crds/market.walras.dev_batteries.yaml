---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: batteries.market.walras.dev
spec:
  group: market.walras.dev
  names:
    categories:
    - walras
    kind: Battery
    listKind: BatteryList
    plural: batteries
    singular: battery
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .spec.maxDischargeMW
      name: MW
      type: number
    - jsonPath: .spec.capacityMWh
      name: MWh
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
        description: Battery is a store of energy. It trades energy and standard deviation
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
            description: spec gives the battery's limits and costs.
            properties:
              bus:
                description: bus is where the battery is connected. A run with a grid
                  needs it, and one without ignores it.
                maxLength: 253
                pattern: ^[^\x00-\x1f\x7f]+$
                x-kubernetes-int-or-string: true
              capacityMWh:
                description: capacityMWh is the most energy that the battery holds.
                  Required, unless provider.service is set.
                maximum: 1000000000000
                minimum: 0
                type: number
              chargeEfficiency:
                default: 1
                description: 'chargeEfficiency is the share of the energy drawn from
                  the grid that is stored. Default: 1.'
                exclusiveMinimum: true
                maximum: 1
                minimum: 0
                type: number
              cost:
                description: cost is the cost of using the battery, in the market's
                  currency. Without it, use is free.
                properties:
                  deviation:
                    description: 'deviation prices a standard deviation of s MW at
                      linear·s + quadratic·s² an hour. Absent: cost.quadratic·s².'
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
                  perMWhDischarged:
                    description: 'perMWhDischarged is the cost of wear, per MWh given
                      to the grid. Absent: 0.'
                    maximum: 1000000000000000
                    minimum: 0
                    type: number
                  quadratic:
                    description: 'quadratic is the hourly cost per MW² of net output,
                      whether charging or discharging. Absent: 0.'
                    maximum: 1000000000000000
                    minimum: 0
                    type: number
                type: object
              dischargeEfficiency:
                default: 1
                description: 'dischargeEfficiency is the share of the energy taken
                  from store that reaches the grid. Default: 1.'
                exclusiveMinimum: true
                maximum: 1
                minimum: 0
                type: number
              finalEnergyMWh:
                description: finalEnergyMWh is the least stored energy at the end
                  of each window. Without it, the battery may end empty.
                maximum: 1000000000000
                minimum: 0
                type: number
              inflowMW:
                description: |-
                  inflowMW is the power that flows into the store in each step, as a river fills a reservoir. The battery spills what
                  it does not keep, at no cost. It needs a value for each step of the run. Absent: 0.
                items:
                  maximum: 1000000000
                  minimum: 0
                  type: number
                maxItems: 8784
                minItems: 1
                type: array
                x-kubernetes-list-type: atomic
              initialEnergyMWh:
                description: 'initialEnergyMWh is the stored energy before step 1.
                  Absent: halfway from minEnergyMWh to capacityMWh.'
                maximum: 1000000000000
                minimum: 0
                type: number
              lossPerHour:
                description: 'lossPerHour is the share of the stored energy that leaks
                  away in an hour, from 0 to 1. Absent: 0.'
                maximum: 1
                minimum: 0
                type: number
              maxChargeMW:
                description: |-
                  maxChargeMW is the most power that the battery draws from the grid. Use 0 for a reservoir without pumps.
                  Required, unless provider.service is set.
                maximum: 1000000000
                minimum: 0
                type: number
              maxDischargeMW:
                description: maxDischargeMW is the most power that the battery gives
                  to the grid. Required, unless provider.service is set.
                maximum: 1000000000
                minimum: 0
                type: number
              minEnergyMWh:
                default: 0
                description: 'minEnergyMWh is the state of charge at which the battery
                  counts as empty. Default: 0.'
                maximum: 1000000000000
                minimum: 0
                type: number
              provider:
                description: provider says which server bids for the battery in a
                  cluster. Without it, the battery gets a pod of its own.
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
              riskBounds:
                default: {}
                description: riskBounds holds the chance constraints. Each caps the
                  chance of being asked to pass a limit in one step.
                properties:
                  energy:
                    default: 0.01
                    description: |-
                      energy bounds the chance of running empty, even if the forecast errs the same way in every step.
                      Limits: above 0 and up to 0.5, or 1 for no bound. Default: 0.01.
                    type: number
                    x-kubernetes-validations:
                    - message: use a chance above 0 and up to 0.5, or 1 for no bound
                      rule: self > 0.0 && self <= 0.5 || self == 1.0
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
                x-kubernetes-validations:
                - fieldPath: .ramp
                  message: 'a Battery has no ramp: remove it'
                  reason: FieldValueForbidden
                  rule: '!has(self.ramp)'
            type: object
            x-kubernetes-validations:
            - fieldPath: .capacityMWh
              message: give the most energy that the battery holds, in MWh
              reason: FieldValueRequired
              rule: has(self.capacityMWh) || has(self.provider) && has(self.provider.service)
            - fieldPath: .maxChargeMW
              message: give the greatest rate of charge, in MW
              reason: FieldValueRequired
              rule: has(self.maxChargeMW) || has(self.provider) && has(self.provider.service)
            - fieldPath: .maxDischargeMW
              message: give the greatest rate of discharge, in MW
              reason: FieldValueRequired
              rule: has(self.maxDischargeMW) || has(self.provider) && has(self.provider.service)
            - fieldPath: .minEnergyMWh
              message: 'must not be above capacityMWh: lower it, or raise capacityMWh'
              rule: '!has(self.capacityMWh) || self.capacityMWh < 0.0 || self.minEnergyMWh
                <= self.capacityMWh'
            - fieldPath: .initialEnergyMWh
              message: must be from minEnergyMWh to capacityMWh; leave it out to start
                halfway
              rule: '!has(self.capacityMWh) || !has(self.initialEnergyMWh) || self.minEnergyMWh
                <= self.initialEnergyMWh && self.initialEnergyMWh <= self.capacityMWh'
            - fieldPath: .finalEnergyMWh
              message: 'must not be above capacityMWh: lower it, or raise capacityMWh'
              rule: '!has(self.capacityMWh) || !has(self.finalEnergyMWh) || self.finalEnergyMWh
                <= self.capacityMWh'
          status:
            default: {}
            description: status tells whether the battery is ready to bid.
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
