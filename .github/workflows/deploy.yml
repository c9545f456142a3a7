name: Deploy

# docs/deploy/deploying.md says how to set up the identity, the variables and the secrets.
on:
  workflow_dispatch:
    inputs:
      environment:
        description: The GitHub environment that holds the variables and secrets
        type: environment
        required: true
      resource-group:
        description: The resource group
        default: logflume
      parameters:
        description: The parameters file
        default: infra/parameters.json
      dry-run:
        description: Only print the steps
        type: boolean
        default: false

permissions:
  contents: read
  id-token: write

concurrency:
  group: deploy-${{ inputs.environment }}

jobs:
  deploy:
    runs-on: ubuntu-24.04
    timeout-minutes: 55
    environment: ${{ inputs.environment }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 24
      - run: npm ci
      - run: npm install --global azure-functions-core-tools@4
      - uses: azure/login@v2
        if: ${{ !inputs.dry-run }}
        with:
          client-id: ${{ vars.AZURE_CLIENT_ID }}
          tenant-id: ${{ vars.AZURE_TENANT_ID }}
          subscription-id: ${{ vars.AZURE_SUBSCRIPTION_ID }}
      - name: Deploy
        env:
          GROUP: ${{ inputs.resource-group }}
          PARAMETERS: ${{ inputs.parameters }}
          DRY_RUN: ${{ inputs.dry-run && '--dry-run' || '' }}
          # One line for each of secretNames.
          ELASTICSEARCH_API_KEY: ${{ secrets.ELASTICSEARCH_API_KEY }}
          ELASTICSEARCH_PASSWORD: ${{ secrets.ELASTICSEARCH_PASSWORD }}
        run: npm run deploy -- --resource-group "$GROUP" --parameters "$PARAMETERS" ${DRY_RUN:+"$DRY_RUN"}
