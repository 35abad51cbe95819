apiVersion: v2
name: walras
description: An operator that clears risk-limiting electricity markets
type: application
version: 0.1.0
appVersion: dev
kubeVersion: ">=1.33.0-0"
keywords: [electricity, market, dispatch, operator]
