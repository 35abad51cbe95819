# An overlay's label reaches the run's selectors, and its name prefix the pool.
# So each scenario has providers and a pod of its own, even in one namespace.
commonLabels:
  - kind: MarketRun
    path: spec/providers/selector/matchLabels
    create: true
  - kind: MarketRun
    path: spec/grid/selector/matchLabels
  - kind: MarketRun
    path: spec/loads/selector/matchLabels
namePrefix:
  - group: market.walras.dev
    path: spec/provider/pool
