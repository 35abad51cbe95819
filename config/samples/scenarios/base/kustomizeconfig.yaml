# An overlay's label reaches the run's selector, and its name prefix the pool.
# So each scenario has providers and a pod of its own, even in one namespace.
commonLabels:
  - kind: MarketRun
    path: spec/providers/selector/matchLabels
    create: true
namePrefix:
  - group: market.walras.dev
    path: spec/provider/pool
