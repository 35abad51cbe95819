---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.23.0
  name: marketruns.market.walras.dev
spec:
  group: market.walras.dev
  names:
    categories:
    - walras
    kind: MarketRun
    listKind: MarketRunList
    plural: marketruns
    singular: marketrun
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.conditions[?(@.type=="Ready")].status
      name: Ready
      type: string
    - jsonPath: .status.conditions[?(@.type=="Ready")].reason
      name: Reason
      type: string
    - jsonPath: .status.providers
      name: Providers
      type: integer
    - jsonPath: .status.rounds
      name: Rounds
      type: integer
    - jsonPath: .status.totalCost
      name: Cost
      type: integer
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
        description: MarketRun clears a forecast of net load against Generators and
          Batteries. Its status holds prices and dispatch.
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
            description: spec says who takes part, what load they serve, and how the
              market is cleared.
            properties:
              clearing:
                default: {}
                description: clearing tunes the auction that finds the prices.
                properties:
                  commitmentGap:
                    default: 0.001
                    description: 'commitmentGap is the share of the cost at which
                      the search for the plants'' schedules may stop. Default: 0.001.'
                    maximum: 1
                    minimum: 0
                    type: number
                  maxRounds:
                    description: |-
                      maxRounds is the most price updates in a window, or in each of its clearings where plants have commitment.
                      A run that needs more is NotConverged.
                      Absent: 500 for Newton, 5,000 for Subgradient.
                    format: int32
                    maximum: 10000000
                    minimum: 1
                    type: integer
                  method:
                    default: Newton
                    description: |-
                      method is the way to find the prices. Newton clears a convex market in tens of rounds.
                      Subgradient moves each price in proportion to the imbalance, and needs strictly convex costs. Default: Newton.
                    enum:
                    - Newton
                    - Subgradient
                    type: string
                  providerTimeout:
                    default: 5m
                    description: |-
                      providerTimeout is how long the operator waits for a missing or silent provider before the run stalls.
                      Limits: 100ms to 168h. Default: 5m.
                    maxLength: 32
                    type: string
                    x-kubernetes-validations:
                    - message: use a duration from 100ms to 168h, in h, m, s and ms,
                        such as 30s or 5m
                      rule: self.matches('^([0-9]{1,8}([.][0-9]{1,9})?(h|m|s|ms))+$')
                        && duration(self) >= duration('100ms') && duration(self) <=
                        duration('168h')
                  stepDecay:
                    default: 0.995
                    description: 'stepDecay multiplies Subgradient''s stepSize after
                      each round. Default: 0.995.'
                    exclusiveMinimum: true
                    maximum: 1
                    minimum: 0
                    type: number
                  stepSize:
                    default: 0.05
                    description: 'stepSize is Subgradient''s first change of price
                      per MW of imbalance. Default: 0.05.'
                    exclusiveMinimum: true
                    maximum: 1000000000
                    minimum: 0
                    type: number
                  toleranceMW:
                    description: 'toleranceMW is the imbalance at which a step counts
                      as cleared. Absent: in proportion to the load.'
                    exclusiveMinimum: true
                    maximum: 1000000000
                    minimum: 0
                    type: number
                type: object
              grid:
                description: grid chooses the Grids that the market is cleared on,
                  from the run's namespace. Without it, there is one bus.
                properties:
                  expected:
                    description: expected makes the run wait until exactly this many
                      Grids match. Without it, the run takes those that it finds.
                    format: int32
                    maximum: 20000
                    minimum: 1
                    type: integer
                  selector:
                    description: 'selector matches the labels of Grids. Absent: all
                      of them.'
                    properties:
                      matchExpressions:
                        description: matchExpressions is a list of label selector
                          requirements. The requirements are ANDed.
                        items:
                          description: |-
                            A label selector requirement is a selector that contains values, a key, and an operator that
                            relates the key and values.
                          properties:
                            key:
                              description: key is the label key that the selector
                                applies to.
                              type: string
                            operator:
                              description: |-
                                operator represents a key's relationship to a set of values.
                                Valid operators are In, NotIn, Exists and DoesNotExist.
                              type: string
                            values:
                              description: |-
                                values is an array of string values. If the operator is In or NotIn,
                                the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                the values array must be empty. This array is replaced during a strategic
                                merge patch.
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                          required:
                          - key
                          - operator
                          type: object
                        type: array
                        x-kubernetes-list-type: atomic
                      matchLabels:
                        additionalProperties:
                          type: string
                        description: |-
                          matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                          map is equivalent to an element of matchExpressions, whose key field is "key", the
                          operator is "In", and the values array contains only "value". The requirements are ANDed.
                        type: object
                    type: object
                    x-kubernetes-map-type: atomic
                    x-kubernetes-validations:
                    - message: give at most 64 matchLabels and 64 matchExpressions
                      rule: (!has(self.matchLabels) || size(self.matchLabels) <= 64)
                        && (!has(self.matchExpressions) || size(self.matchExpressions)
                        <= 64)
                type: object
              loads:
                description: loads chooses the Loads to serve, from the run's namespace.
                  Without it, spec.netLoad is the whole load.
                properties:
                  correlation:
                    description: |-
                      correlation is that between the errors of any two Loads: 0 if they err independently, and 1 if they err as one.
                      Required where two or more are uncertain.
                    maximum: 1
                    minimum: 0
                    type: number
                  expected:
                    description: expected makes the run wait until exactly this many
                      Loads match. Without it, the run takes those that it finds.
                    format: int32
                    maximum: 20000
                    minimum: 1
                    type: integer
                  selector:
                    description: 'selector matches the labels of Loads. Absent: all
                      of them.'
                    properties:
                      matchExpressions:
                        description: matchExpressions is a list of label selector
                          requirements. The requirements are ANDed.
                        items:
                          description: |-
                            A label selector requirement is a selector that contains values, a key, and an operator that
                            relates the key and values.
                          properties:
                            key:
                              description: key is the label key that the selector
                                applies to.
                              type: string
                            operator:
                              description: |-
                                operator represents a key's relationship to a set of values.
                                Valid operators are In, NotIn, Exists and DoesNotExist.
                              type: string
                            values:
                              description: |-
                                values is an array of string values. If the operator is In or NotIn,
                                the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                the values array must be empty. This array is replaced during a strategic
                                merge patch.
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                          required:
                          - key
                          - operator
                          type: object
                        type: array
                        x-kubernetes-list-type: atomic
                      matchLabels:
                        additionalProperties:
                          type: string
                        description: |-
                          matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                          map is equivalent to an element of matchExpressions, whose key field is "key", the
                          operator is "In", and the values array contains only "value". The requirements are ANDed.
                        type: object
                    type: object
                    x-kubernetes-map-type: atomic
                    x-kubernetes-validations:
                    - message: give at most 64 matchLabels and 64 matchExpressions
                      rule: (!has(self.matchLabels) || size(self.matchLabels) <= 64)
                        && (!has(self.matchExpressions) || size(self.matchExpressions)
                        <= 64)
                type: object
              monteCarlo:
                description: monteCarlo repeats the run against drawn loads, to measure
                  how often each limit is broken and at what cost.
                properties:
                  seed:
                    default: 1
                    description: 'seed fixes the draws. Two runs with the same seed
                      face the same loads. Default: 1.'
                    format: int64
                    maximum: 9007199254740991
                    minimum: 0
                    type: integer
                  trials:
                    default: 1000
                    description: 'trials is how many times the load is drawn. Default:
                      1000.'
                    format: int32
                    maximum: 100000
                    minimum: 1
                    type: integer
                type: object
              netLoad:
                description: |-
                  netLoad is the forecast of the load, less any supply that does not bid.
                  On a grid it is spread over all buses, by their loadWeight. Required, unless spec.loads is set.
                properties:
                  calibration:
                    description: |-
                      calibration makes a receding horizon learn the forecast's bias and spread from the errors so far, and clear with the
                      corrected mean and standard deviation. It holds for each Load too, and stdDevMW is its first guess.
                      A day must be a whole number of steps. Use it with StudentT and 5 degrees of freedom.
                    properties:
                      lagSteps:
                        default: 1
                        description: |-
                          lagSteps is the age of the newest error that is known when a step is cleared.
                          In hourly steps, 24 is a day-ahead market. Default: 1.
                        format: int32
                        maximum: 8784
                        minimum: 1
                        type: integer
                      memoryDays:
                        default: 14
                        description: 'memoryDays is about how long an error is remembered.
                          Default: 14.'
                        maximum: 10000
                        minimum: 1
                        type: number
                    type: object
                  distribution:
                    default:
                      type: Gaussian
                    description: distribution is the shape of the error, for the Loads
                      too. Walras scales it to mean 0 and standard deviation 1.
                    properties:
                      degreesOfFreedom:
                        description: degreesOfFreedom is the parameter that StudentT
                          needs. The lower it is, the heavier the tails.
                        exclusiveMinimum: true
                        maximum: 1000000000
                        minimum: 2
                        type: number
                      samples:
                        description: |-
                          samples lists the past errors that Empirical needs: actual less forecast, in any one unit.
                          A risk bound of 0.01 needs at least 100 of them, and one of 0.001 at least 1,000.
                        items:
                          maximum: 1000000000000000
                          minimum: -1000000000000000
                          type: number
                        maxItems: 100000
                        minItems: 2
                        type: array
                        x-kubernetes-list-type: atomic
                      type:
                        default: Gaussian
                        description: |-
                          type is the family of distributions. Unknown keeps margins that hold for every distribution. No load can be drawn
                          from Unknown, so it rules out monteCarlo, and a receding horizon needs actualMW. Default: Gaussian.
                        enum:
                        - Gaussian
                        - StudentT
                        - Laplace
                        - Uniform
                        - Empirical
                        - Unknown
                        type: string
                    type: object
                    x-kubernetes-validations:
                    - fieldPath: .degreesOfFreedom
                      message: give it with type StudentT, and with no other type
                      rule: has(self.degreesOfFreedom) == (self.type == 'StudentT')
                    - fieldPath: .samples
                      message: give it with type Empirical, and with no other type
                      rule: has(self.samples) == (self.type == 'Empirical')
                  meanMW:
                    description: |-
                      meanMW is the expected net load in each step. Without recedingHorizon, it has at most 336 steps.
                      Required, unless spec.loads is set. It is then one more Load.
                    items:
                      maximum: 1000000000
                      minimum: -1000000000
                      type: number
                    maxItems: 8784
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                  stdDevGrowthMW:
                    description: stdDevGrowthMW is an alternative to stdDevMW. The
                      error k steps ahead has a standard deviation of this times √k.
                    maximum: 1000000000
                    minimum: 0
                    type: number
                  stdDevMW:
                    description: |-
                      stdDevMW is the standard deviation of the forecast's error, with one value for each step of meanMW.
                      With neither this nor stdDevGrowthMW, the load is certain.
                    items:
                      maximum: 1000000000
                      minimum: 0
                      type: number
                    maxItems: 8784
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
                x-kubernetes-validations:
                - fieldPath: .stdDevMW
                  message: give one value for each step of meanMW
                  rule: '!has(self.stdDevMW) || has(self.meanMW) && size(self.stdDevMW)
                    == size(self.meanMW)'
                - fieldPath: .stdDevGrowthMW
                  message: 'stdDevMW and stdDevGrowthMW exclude each other: remove
                    one'
                  reason: FieldValueForbidden
                  rule: '!(has(self.stdDevMW) && has(self.stdDevGrowthMW))'
                - fieldPath: .stdDevGrowthMW
                  message: 'calibration takes stdDevMW as its first guess: give that
                    in its place, or remove calibration'
                  reason: FieldValueForbidden
                  rule: '!(has(self.calibration) && has(self.stdDevGrowthMW))'
              priceLimits:
                description: |-
                  priceLimits sets the prices at which the market accepts an imbalance.
                  If a run cannot balance and lacks the matching limit, it is Infeasible.
                properties:
                  energyCap:
                    description: |-
                      energyCap is the value of lost load, per MWh. Load that would cost more is shed, and shows in unservedMW.
                      The price can pass this cap only where a step's whole load is shed, or at a bus that has no load left to shed.
                    maximum: 1000000000000
                    minimum: -1000000000000
                    type: number
                  energyFloor:
                    description: energyFloor is the lowest energy price, per MWh.
                      Supply that nobody takes at this price shows in surplusMW.
                    maximum: 1000000000000
                    minimum: -1000000000000
                    type: number
                  overloadCap:
                    description: |-
                      overloadCap is the price of overloading a line or link, per MW and hour. An overload that is worth more shows in
                      overloadMW. Without it, the limits of the branches are hard.
                    exclusiveMinimum: true
                    maximum: 1000000000000
                    minimum: 0
                    type: number
                  stdDevCap:
                    description: |-
                      stdDevCap is the highest price of standard deviation, per MW and hour.
                      Standard deviation that would cost more shows in uncoveredStdDevMW.
                    maximum: 1000000000000
                    minimum: 0
                    type: number
                type: object
                x-kubernetes-validations:
                - fieldPath: .energyFloor
                  message: 'must be below energyCap: lower it, or raise energyCap'
                  rule: '!has(self.energyCap) || !has(self.energyFloor) || self.energyFloor
                    < self.energyCap'
              providers:
                description: providers chooses the Generators and Batteries that take
                  part, from the run's namespace.
                properties:
                  expected:
                    description: |-
                      expected makes the run wait until exactly this many providers match, so that a half-applied folder does not clear.
                      Without it, the run clears with the providers that it finds.
                    format: int32
                    maximum: 20000
                    minimum: 1
                    type: integer
                  selector:
                    description: 'selector matches the labels of Generators and Batteries.
                      Absent: all of them.'
                    properties:
                      matchExpressions:
                        description: matchExpressions is a list of label selector
                          requirements. The requirements are ANDed.
                        items:
                          description: |-
                            A label selector requirement is a selector that contains values, a key, and an operator that
                            relates the key and values.
                          properties:
                            key:
                              description: key is the label key that the selector
                                applies to.
                              type: string
                            operator:
                              description: |-
                                operator represents a key's relationship to a set of values.
                                Valid operators are In, NotIn, Exists and DoesNotExist.
                              type: string
                            values:
                              description: |-
                                values is an array of string values. If the operator is In or NotIn,
                                the values array must be non-empty. If the operator is Exists or DoesNotExist,
                                the values array must be empty. This array is replaced during a strategic
                                merge patch.
                              items:
                                type: string
                              type: array
                              x-kubernetes-list-type: atomic
                          required:
                          - key
                          - operator
                          type: object
                        type: array
                        x-kubernetes-list-type: atomic
                      matchLabels:
                        additionalProperties:
                          type: string
                        description: |-
                          matchLabels is a map of {key,value} pairs. A single {key,value} in the matchLabels
                          map is equivalent to an element of matchExpressions, whose key field is "key", the
                          operator is "In", and the values array contains only "value". The requirements are ANDed.
                        type: object
                    type: object
                    x-kubernetes-map-type: atomic
                    x-kubernetes-validations:
                    - message: give at most 64 matchLabels and 64 matchExpressions
                      rule: (!has(self.matchLabels) || size(self.matchLabels) <= 64)
                        && (!has(self.matchExpressions) || size(self.matchExpressions)
                        <= 64)
                type: object
              recedingHorizon:
                description: |-
                  recedingHorizon makes the run a rolling horizon. For each step, it clears a window and settles that step against the
                  actual load. Without it, the whole series is one window.
                properties:
                  actualMW:
                    description: |-
                      actualMW is a measured net load to replay in place of a drawn one. Give one value for each step that is settled.
                      It is that of spec.netLoad alone, and cannot be combined with monteCarlo.
                    items:
                      maximum: 1000000000
                      minimum: -1000000000
                      type: number
                    maxItems: 8784
                    minItems: 1
                    type: array
                    x-kubernetes-list-type: atomic
                  estimatedSteps:
                    description: |-
                      estimatedSteps lists the steps, from 1, whose measured load is missing or faulty. They are settled like any other,
                      but they teach a calibration nothing, and count in no check of a bound.
                    items:
                      format: int32
                      maximum: 8784
                      minimum: 1
                      type: integer
                    maxItems: 8784
                    type: array
                    x-kubernetes-list-type: atomic
                  redispatch:
                    description: |-
                      redispatch clears a step a second time when the deliveries miss the actual load, so that spare capacity can make up
                      the difference, or when they overload a branch. Without it, the difference is unserved or surplus. Absent: false.
                    type: boolean
                  seed:
                    default: 1
                    description: 'seed fixes the drawn load. In a study, monteCarlo.seed
                      replaces it. Default: 1.'
                    format: int64
                    maximum: 9007199254740991
                    minimum: 0
                    type: integer
                  steps:
                    description: 'steps is how many steps to clear and settle. Absent:
                      the whole series.'
                    format: int32
                    maximum: 8784
                    minimum: 1
                    type: integer
                  windowSteps:
                    default: 24
                    description: 'windowSteps is the number of steps in a window.
                      Windows are shorter at the end of the series. Default: 24.'
                    format: int32
                    maximum: 336
                    minimum: 1
                    type: integer
                type: object
              riskLimiting:
                default: true
                description: |-
                  riskLimiting makes providers keep the margins that their riskBounds ask for.
                  False drops all margins, which gives the deterministic baseline. Default: true.
                type: boolean
              startTime:
                description: |-
                  startTime is when step 1 begins, with its offset from UTC, such as 2012-08-23T00:00:00-07:00.
                  It labels the steps in tables and reports, and changes no result.
                maxLength: 40
                type: string
                x-kubernetes-validations:
                - message: use a date and time with an offset, such as 2012-08-23T00:00:00-07:00
                  rule: self.matches('^[0-9]{4}-[0-9]{2}-[0-9]{2}T[0-9]{2}:[0-9]{2}:[0-9]{2}([.][0-9]+)?(Z|[-+][0-9]{2}:[0-9]{2})$')
                    && timestamp(self) >= timestamp('0001-01-01T00:00:00Z')
              stepDuration:
                default: 1h
                description: |-
                  stepDuration is the length of a step, such as 15m. Prices and costs stay per hour, whatever the length.
                  Limits: 1s to 8784h. Default: 1h.
                maxLength: 32
                type: string
                x-kubernetes-validations:
                - message: use a duration from 1s to 8784h, in h, m and s, such as
                    15m or 1h30m
                  rule: self.matches('^([0-9]{1,8}([.][0-9]{1,9})?(h|m|s|ms))+$')
                    && duration(self) >= duration('1s') && duration(self) <= duration('8784h')
              suspend:
                default: false
                description: |-
                  suspend stops the operator's work on this run, and keeps the last result.
                  A resumed run continues from its checkpoint. Default: false.
                type: boolean
            type: object
            x-kubernetes-validations:
            - fieldPath: .netLoad.meanMW
              message: 'a window has at most 336 steps: shorten the series, or set
                spec.recedingHorizon'
              rule: has(self.recedingHorizon) || !has(self.netLoad) || !has(self.netLoad.meanMW)
                || size(self.netLoad.meanMW) <= 336
            - fieldPath: .recedingHorizon.steps
              message: must not be above the length of spec.netLoad.meanMW; leave
                it out to commit the whole series
              rule: '!has(self.recedingHorizon) || !has(self.recedingHorizon.steps)
                || !has(self.netLoad) || !has(self.netLoad.meanMW) || self.recedingHorizon.steps
                <= size(self.netLoad.meanMW)'
            - fieldPath: .recedingHorizon.actualMW
              message: 'give one value for each committed step: as many as recedingHorizon.steps
                or, without it, as spec.netLoad.meanMW has'
              rule: '!has(self.recedingHorizon) || !has(self.recedingHorizon.actualMW)
                || !has(self.netLoad) || !has(self.netLoad.meanMW) || size(self.recedingHorizon.actualMW)
                == (has(self.recedingHorizon.steps) ? self.recedingHorizon.steps :
                size(self.netLoad.meanMW))'
            - fieldPath: .monteCarlo
              message: 'monteCarlo draws the load and recedingHorizon.actualMW replays
                it: remove one'
              reason: FieldValueForbidden
              rule: '!(has(self.monteCarlo) && has(self.recedingHorizon) && has(self.recedingHorizon.actualMW))'
            - fieldPath: .netLoad.meanMW
              message: give the expected load in each step, or select Loads with spec.loads
              reason: FieldValueRequired
              rule: has(self.loads) || has(self.netLoad) && has(self.netLoad.meanMW)
            - fieldPath: .netLoad.stdDevGrowthMW
              message: 'Loads do not walk at random: give stdDevMW in its place, or
                remove spec.loads'
              reason: FieldValueForbidden
              rule: '!has(self.loads) || !has(self.netLoad) || !has(self.netLoad.stdDevGrowthMW)'
            - fieldPath: .recedingHorizon.actualMW
              message: 'it replays spec.netLoad.meanMW, which is absent: give each
                Load its own actualMW'
              reason: FieldValueForbidden
              rule: '!has(self.loads) || !has(self.recedingHorizon) || !has(self.recedingHorizon.actualMW)
                || has(self.netLoad) && has(self.netLoad.meanMW)'
            - fieldPath: .clearing.method
              message: 'Subgradient clears one bus alone: use Newton, or remove spec.grid'
              reason: FieldValueForbidden
              rule: '!has(self.grid) || self.clearing.method != ''Subgradient'''
            - fieldPath: .netLoad.calibration
              message: 'one window has no past errors to learn from: set spec.recedingHorizon,
                or remove this'
              reason: FieldValueForbidden
              rule: has(self.recedingHorizon) || !has(self.netLoad) || !has(self.netLoad.calibration)
          status:
            default: {}
            description: status holds the last result. The Ready condition tells whether
              it is that of the current inputs.
            properties:
              actualCost:
                description: actualCost is the cost of the actual output, plus unserved
                  load at energyCap. Only in a receding horizon.
                type: number
              boundChecks:
                description: |-
                  boundChecks sets each risk bound beside how often it was passed: the net load's two tails, then every provider's
                  bounds, then those of the branches that were overloaded. Only in a replay of an uncertain load.
                items:
                  description: BoundCheck sets one risk bound beside how often a replay
                    passed it.
                  properties:
                    bound:
                      description: |-
                        bound is the chance that is allowed in each step. For the net load, it is the one that most providers have on
                        that side.
                      type: number
                    interval:
                      description: |-
                        interval holds the two ends of the rate's 95% interval, which allows for errors that come in runs.
                        A bound below the lower end is broken.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    kind:
                      description: kind is NetLoad, Generator, Battery, Line or Link.
                      type: string
                    limit:
                      description: |-
                        limit is UpperTail or LowerTail for the net load. Otherwise it is that of a violation, with Ramp split into RampUp
                        and RampDown, and Overload into OverloadForward and OverloadReverse.
                      type: string
                    name:
                      description: name is that of the provider or branch.
                      type: string
                    passedSteps:
                      description: passedSteps lists the judged steps, from 1, that
                        passed the limit. For the net load, that is the bound's margin.
                      items:
                        format: int32
                        type: integer
                      type: array
                      x-kubernetes-list-type: atomic
                    rate:
                      description: rate is the share of the steps that passed the
                        limit.
                      type: number
                    steps:
                      description: |-
                        steps counts the steps that were judged. It leaves out estimatedSteps, steps with no standard deviation, and those
                        in which the plan itself overloads the branch.
                      format: int32
                      type: integer
                  required:
                  - bound
                  - kind
                  - limit
                  - rate
                  - steps
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              branches:
                description: branches lists the flows on each line, and then on each
                  link. Only on a grid.
                items:
                  description: BranchResult is what one line or link carries. A flow
                    is positive from the branch's `from` to its `to`.
                  properties:
                    actualMW:
                      description: actualMW is the flow that the deliveries caused.
                        Only in a receding horizon.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    contingentMW:
                      description: contingentMW is the further flow for each standard
                        deviation by which the whole load passes its forecast.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    from:
                      description: from is the bus that a positive flow leaves.
                      type: string
                    meanMW:
                      description: meanMW is the flow in each step if the forecast
                        comes true.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    name:
                      description: name is the branch's name.
                      type: string
                    overloadMW:
                      description: overloadMW is how far the planned flow and its
                        margin pass the capacity. It is left out if all values are
                        0.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    price:
                      description: |-
                        price is what one more MW of capacity would save in an hour: the shadow price of the branch's limit.
                        It is left out if all values are 0.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    stdDevMW:
                      description: stdDevMW is the standard deviation of the flow.
                        It includes errors that cancel in the whole load.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    to:
                      description: to is the bus that a positive flow reaches.
                      type: string
                  required:
                  - name
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              buses:
                description: buses lists the prices at each bus. Only on a grid.
                items:
                  description: BusResult is what the market found at one bus.
                  properties:
                    name:
                      description: name is the bus's name.
                      type: string
                    prices:
                      description: prices holds the locational marginal prices of
                        each step.
                      properties:
                        actualEnergy:
                          description: |-
                            actualEnergy is the imbalance price, per MWh. It comes from a step's second clearing, and equals prices.energy in a
                            step that had none. Only with recedingHorizon.redispatch.
                          items:
                            type: number
                          type: array
                          x-kubernetes-list-type: atomic
                        energy:
                          description: energy is the price of mean output, per MWh.
                          items:
                            type: number
                          type: array
                          x-kubernetes-list-type: atomic
                        stdDev:
                          description: stdDev is the price of standard deviation,
                            per MW and hour.
                          items:
                            type: number
                          type: array
                          x-kubernetes-list-type: atomic
                      type: object
                    surplusMW:
                      description: surplusMW is the supply that nobody takes at the
                        bus in each step. It is left out if all values are 0.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    uncoveredStdDevMW:
                      description: uncoveredStdDevMW is the standard deviation left
                        uncovered at the bus. It is left out if all values are 0.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    unservedMW:
                      description: unservedMW is the load left unserved at the bus
                        in each step. It is left out if all values are 0.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                  required:
                  - name
                  - prices
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              conditions:
                description: |-
                  conditions holds Ready (the result is current), Reconciling (work is under way), Stalled (work ended without a
                  result) and Finished (Ready or Stalled).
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
              congestionRent:
                description: congestionRent is what the grid earns by carrying both
                  products from bus to bus. Only on a grid.
                type: number
              dispatch:
                description: dispatch lists what each provider sold and earned.
                items:
                  description: Dispatch is what one provider sold and earned.
                  properties:
                    actualCost:
                      description: actualCost is the cost of the output delivered.
                        Only in a receding horizon.
                      type: number
                    actualMW:
                      description: actualMW is the output delivered in each step.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    actualProfit:
                      description: actualProfit is actualRevenue less actualCost.
                        Only in a receding horizon.
                      type: number
                    actualRevenue:
                      description: |-
                        actualRevenue is the revenue, plus payment for delivering more than meanMW, less payment for delivering less.
                        Only in a receding horizon.
                      type: number
                    bus:
                      description: bus is where the provider is paid. Only on a grid.
                      type: string
                    chargeMW:
                      description: chargeMW is the power that a battery draws in each
                        step. The battery discharges meanMW + chargeMW.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    cost:
                      description: cost is the provider's expected cost, with that
                        of its starts and stops.
                      type: number
                    energyMWh:
                      description: energyMWh is a battery's state of charge at the
                        end of each step.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    kind:
                      description: kind is Generator or Battery.
                      type: string
                    makeWholePayment:
                      description: |-
                        makeWholePayment covers the plant's loss: that of profit, or of actualProfit in a receding horizon.
                        It is not in revenue. Only for a plant with commitment.
                      type: number
                    meanMW:
                      description: meanMW is the mean output sold in each step. It
                        is negative while a battery charges or a plant buys.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    name:
                      description: name is the provider's name.
                      type: string
                    online:
                      description: online says whether the plant runs in each step.
                        Only for a plant with commitment.
                      items:
                        type: boolean
                      type: array
                      x-kubernetes-list-type: atomic
                    profit:
                      description: profit is revenue less cost.
                      type: number
                    revenue:
                      description: revenue is what the provider is paid for its mean
                        output and its standard deviation.
                      type: number
                    starts:
                      description: starts counts the plant's starts, one in step 1
                        included. Only for a plant with commitment.
                      format: int32
                      type: integer
                    stdDevMW:
                      description: stdDevMW is the standard deviation sold in each
                        step.
                      items:
                        type: number
                      type: array
                      x-kubernetes-list-type: atomic
                    trialProfit:
                      description: trialProfit describes actualProfit over the trials
                        that cleared. Only in a study.
                      properties:
                        mean:
                          description: mean is the mean profit of the trials.
                          type: number
                        p05:
                          description: p05 is the profit that 5% of the trials fall
                            below.
                          type: number
                        p95:
                          description: p95 is the profit that 95% of the trials fall
                            below.
                          type: number
                      required:
                      - mean
                      - p05
                      - p95
                      type: object
                  required:
                  - cost
                  - kind
                  - name
                  - profit
                  - revenue
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              dualityGap:
                description: |-
                  dualityGap is the most by which totalCost can exceed the least possible cost.
                  In a receding horizon, it is the largest gap of any window.
                type: number
              exchanges:
                description: exchanges counts the cycles of request and reply with
                  the providers.
                format: int64
                type: integer
              inputsDigest:
                description: |-
                  inputsDigest identifies the run, providers, Grids and Loads that the last outcome came from.
                  While it stays the same, the operator does not clear the run again, unless a provider failed.
                type: string
              monteCarlo:
                description: monteCarlo sums up the trials of a study.
                properties:
                  failedTrials:
                    description: failedTrials counts trials that broke a Capacity,
                      Discharge or Empty limit, left load unserved or did not clear.
                    format: int32
                    type: integer
                  failureInterval:
                    description: failureInterval holds the two ends of the 95% Wilson
                      interval of failureProbability.
                    items:
                      type: number
                    type: array
                    x-kubernetes-list-type: atomic
                  failureProbability:
                    description: failureProbability is failedTrials divided by the
                      number of trials.
                    type: number
                  meanCost:
                    description: meanCost is the mean actualCost of a trial.
                    type: number
                  meanCostStdErr:
                    description: meanCostStdErr is the standard error of meanCost.
                    type: number
                  meanUnservedMWh:
                    description: meanUnservedMWh is the mean unserved energy of a
                      trial.
                    type: number
                  trials:
                    description: trials is how many trials were run.
                    format: int32
                    type: integer
                  unclearedTrials:
                    description: unclearedTrials counts trials with a window that
                      did not clear. The means leave them out.
                    format: int32
                    type: integer
                required:
                - failedTrials
                - failureProbability
                - meanCost
                - meanCostStdErr
                - meanUnservedMWh
                - trials
                - unclearedTrials
                type: object
              netLoad:
                description: netLoad is the load that was cleared.
                properties:
                  actualMW:
                    description: actualMW is the drawn or replayed load.
                    items:
                      type: number
                    type: array
                    x-kubernetes-list-type: atomic
                  forecastMW:
                    description: forecastMW is the forecast as it was given. Only
                      with calibration.
                    items:
                      type: number
                    type: array
                    x-kubernetes-list-type: atomic
                  meanMW:
                    description: meanMW is the forecast for each step. With calibration,
                      it is the corrected one.
                    items:
                      type: number
                    type: array
                    x-kubernetes-list-type: atomic
                  stdDevMW:
                    description: stdDevMW is the standard deviation of the error about
                      meanMW.
                    items:
                      type: number
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
              observedGeneration:
                default: -1
                description: |-
                  observedGeneration is the metadata.generation that the conditions describe.
                  It is -1 until the operator has seen the run.
                format: int64
                type: integer
              prices:
                description: prices holds the two prices of each step. On a grid they
                  are the means over the buses, weighted by positive load.
                properties:
                  actualEnergy:
                    description: |-
                      actualEnergy is the imbalance price, per MWh. It comes from a step's second clearing, and equals prices.energy in a
                      step that had none. Only with recedingHorizon.redispatch.
                    items:
                      type: number
                    type: array
                    x-kubernetes-list-type: atomic
                  energy:
                    description: energy is the price of mean output, per MWh.
                    items:
                      type: number
                    type: array
                    x-kubernetes-list-type: atomic
                  stdDev:
                    description: stdDev is the price of standard deviation, per MW
                      and hour.
                    items:
                      type: number
                    type: array
                    x-kubernetes-list-type: atomic
                type: object
              providers:
                description: providers is how many providers the run selects.
                format: int32
                type: integer
              rounds:
                description: rounds counts the price updates, over all windows.
                format: int64
                type: integer
              storedResult:
                description: |-
                  storedResult names the ConfigMaps that hold a result above 256 KiB.
                  The status then lacks the dispatch, buses, branches, violations and checks. `walras get` prints the whole result.
                properties:
                  configMaps:
                    description: configMaps names the parts, in order. They are in
                      the run's namespace, and the run owns them.
                    items:
                      type: string
                    type: array
                    x-kubernetes-list-type: atomic
                  formatVersion:
                    description: formatVersion is the version of the stored encoding.
                    format: int32
                    type: integer
                  sha256:
                    description: sha256 is the digest of the stored bytes, in hexadecimal.
                    type: string
                required:
                - configMaps
                - formatVersion
                - sha256
                type: object
              surplusMW:
                description: surplusMW is the supply beyond the load in each step.
                  It is left out if all values are 0.
                items:
                  type: number
                type: array
                x-kubernetes-list-type: atomic
              totalCost:
                description: |-
                  totalCost is the providers' expected cost, plus anything unserved, surplus, uncovered or overloaded, at its price
                  limit.
                type: number
              totalMakeWholePayment:
                description: |-
                  totalMakeWholePayment is the sum of the plants' make-whole payments. It is not in totalPayment.
                  Only where a plant has commitment.
                type: number
              totalPayment:
                description: totalPayment is the sum of the providers' revenues.
                type: number
              uncoveredStdDevMW:
                description: uncoveredStdDevMW is the standard deviation that nobody
                  sold in each step. It is left out if all values are 0.
                items:
                  type: number
                type: array
                x-kubernetes-list-type: atomic
              unservedMW:
                description: unservedMW is the load left unserved in each step. It
                  is left out if all values are 0.
                items:
                  type: number
                type: array
                x-kubernetes-list-type: atomic
              violations:
                description: violations lists each limit that the actual load drove
                  a provider or a branch past, and how often.
                items:
                  description: Violation tells how often one provider or branch was
                    driven past one limit.
                  properties:
                    bound:
                      description: bound is the chance that its riskBounds allow in
                        each step. 1 is no bound.
                      type: number
                    kind:
                      description: kind is Generator, Battery, Line or Link.
                      type: string
                    limit:
                      description: limit is Capacity, Minimum, Discharge, Charge,
                        Empty, Full, Ramp or Overload.
                      type: string
                    meanStepRate:
                      description: |-
                        meanStepRate is the share of all settled steps, over all trials, that broke the limit.
                        In a single run, compare it with the bound: the other two rates are then 0 or 1.
                      type: number
                    name:
                      description: name is that of the provider or branch.
                      type: string
                    trialRate:
                      description: trialRate is the share of trials that broke the
                        limit in any step.
                      type: number
                    worstStep:
                      description: worstStep is the step in which the limit was broken
                        most often, counting from 1.
                      format: int32
                      type: integer
                    worstStepRate:
                      description: worstStepRate is the share of trials that broke
                        the limit in that step. In a study, compare it with the bound.
                      type: number
                  required:
                  - bound
                  - kind
                  - limit
                  - meanStepRate
                  - name
                  - trialRate
                  - worstStep
                  - worstStepRate
                  type: object
                type: array
                x-kubernetes-list-type: atomic
              warnings:
                description: warnings lists what you should know before you rely on
                  this result.
                items:
                  description: Warning is something to know about a result before
                    relying on it.
                  properties:
                    message:
                      description: message says what happened, where, and what to
                        do about it.
                      type: string
                    reason:
                      description: reason is the kind of warning, in one word, such
                        as RampEased or AtPriceLimit.
                      type: string
                  required:
                  - message
                  - reason
                  type: object
                type: array
                x-kubernetes-list-type: atomic
            type: object
        required:
        - spec
        type: object
    served: true
    storage: true
    subresources:
      status: {}
