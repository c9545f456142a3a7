name: Checks

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: checks-${{ github.ref }}
  cancel-in-progress: true

jobs:
  checks:
    name: Lint, types and tests
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 24
          cache: npm
      # The runner's MySQL conflicts with the MariaDB that the tests use.
      - run: sudo apt-get purge -y -q 'mysql-server*' 'mysql-client*' && sudo rm -rf /var/lib/mysql
      - run: bash .ci/run
      # npm scripts run on the project's own Node 24, so vitest is started directly.
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - name: Tests on Node 22
        run: |
          rm node_modules/.bin/node
          node --version | grep '^v22\.'
          node node_modules/vitest/vitest.mjs run

  bicep:
    name: Bicep
    runs-on: ubuntu-24.04
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v5
      - run: az bicep install
      - name: Build and lint
        shell: bash
        run: |
          for template in infra/main.bicep infra/events.bicep; do
            az bicep build --file "$template" --outdir "$RUNNER_TEMP" 2>&1 | tee -a "$RUNNER_TEMP/bicep.log"
            az bicep lint --file "$template" 2>&1 | tee -a "$RUNNER_TEMP/bicep.log"
          done
          # To the compiler, a property that Azure does not know and an old API version are only warnings.
          if grep -q ' : Warning ' "$RUNNER_TEMP/bicep.log"; then exit 1; fi
