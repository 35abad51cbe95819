kind: List
apiVersion: v1
items:
- kind: MarketRun
  apiVersion: market.walras.dev/v1alpha1
  metadata:
    name: replay
    namespace: default
  spec:
    stepDuration: "1h0m0s"
    netLoad:
      meanMW: [60, 90]
      stdDevMW: [10, 10]
      distribution:
        type: Gaussian
    riskLimiting: true
    clearing:
      method: Newton
      stepSize: 0.05
      stepDecay: 0.995
      providerTimeout: "5m0s"
    recedingHorizon:
      windowSteps: 1
      seed: 1
      actualMW: [95, 90]
  status:
    conditions:
    - type: Ready
      status: "True"
      lastTransitionTime: "2026-12-23T19:56:42Z"
      reason: Cleared
      message: "cleared 2 steps on a receding horizon, in 6 rounds"
    - type: Finished
      status: "True"
      lastTransitionTime: "2026-12-23T19:56:42Z"
      reason: Cleared
      message: "cleared 2 steps on a receding horizon, in 6 rounds"
    inputsDigest: "3d2aa0a7acb18ac36bc46beb2254f9bc"
    providers: 1
    rounds: 6
    exchanges: 28
    netLoad:
      meanMW: [60, 90]
      stdDevMW: [10, 10]
      actualMW: [95, 90]
    prices:
      energy: [20, 20]
      stdDev: [0, 0]
    totalCost: 3000
    actualCost: 3700
    totalPayment: 3000
    dualityGap: 0
    dispatch:
    - kind: Generator
      name: coal
      meanMW: [60, 90]
      stdDevMW: [10, 10]
      actualMW: [95, 90]
      revenue: 3000
      cost: 3000
      profit: 0
- kind: MarketRun
  apiVersion: market.walras.dev/v1alpha1
  metadata:
    name: study
    namespace: default
  spec:
    stepDuration: "1h0m0s"
    netLoad:
      meanMW: [60, 65]
      stdDevMW: [10, 10]
      distribution:
        type: Gaussian
    riskLimiting: true
    clearing:
      method: Newton
      stepSize: 0.05
      stepDecay: 0.995
      providerTimeout: "5m0s"
    monteCarlo:
      trials: 20
      seed: 1
  status:
    conditions:
    - type: Ready
      status: "True"
      lastTransitionTime: "2026-12-23T19:56:42Z"
      reason: Cleared
      message: "cleared 2 steps in 3 rounds; 0 of 20 trials failed"
    - type: Finished
      status: "True"
      lastTransitionTime: "2026-12-23T19:56:42Z"
      reason: Cleared
      message: "cleared 2 steps in 3 rounds; 0 of 20 trials failed"
    inputsDigest: a736850ca137b070d901475b5496137d
    providers: 1
    rounds: 3
    exchanges: 14
    netLoad:
      meanMW: [60, 65]
      stdDevMW: [10, 10]
    prices:
      energy: [20, 20]
      stdDev: [0, 0]
    totalCost: 2500
    totalPayment: 2500
    dualityGap: 0
    dispatch:
    - kind: Generator
      name: coal
      meanMW: [60, 65]
      stdDevMW: [10, 10]
      revenue: 2500
      cost: 2500
      profit: 0
    monteCarlo:
      trials: 20
      failedTrials: 0
      unclearedTrials: 0
      failureProbability: 0
      failureInterval: [0, 0.161125]
      meanUnservedMWh: 0
      meanCost: 2480.4232
      meanCostStdErr: 68.8848
