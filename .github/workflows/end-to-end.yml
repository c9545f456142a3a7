name: End to end

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: end-to-end-${{ github.ref }}
  cancel-in-progress: true

jobs:
  elasticsearch:
    name: Elasticsearch ${{ matrix.elasticsearch }}, Node ${{ matrix.node }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { elasticsearch: 8.19.0, node: 22 }
          - { elasticsearch: 9.1.0, node: 24 }
    services:
      elasticsearch:
        image: docker.elastic.co/elasticsearch/elasticsearch:${{ matrix.elasticsearch }}
        env:
          discovery.type: single-node
          xpack.security.enabled: "false"
          cluster.routing.allocation.disk.threshold_enabled: "false"
          ES_JAVA_OPTS: -Xms1g -Xmx1g
        ports:
          - 9200:9200
        options: >-
          --health-cmd "curl --fail --silent http://127.0.0.1:9200/_cluster/health?wait_for_status=yellow"
          --health-interval 5s
          --health-retries 40
      kibana:
        image: docker.elastic.co/kibana/kibana:${{ matrix.elasticsearch }}
        env:
          ELASTICSEARCH_HOSTS: http://elasticsearch:9200
        ports:
          - 5601:5601
        options: >-
          --health-cmd "curl --fail --silent http://127.0.0.1:5601/api/status"
          --health-interval 10s
          --health-retries 40
    env:
      ELASTICSEARCH_URL: http://127.0.0.1:9200
      # Turns on the import of the dashboard in test/cli/setup.search.test.ts.
      KIBANA_URL: http://127.0.0.1:5601
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - run: npm ci
      - name: Every test that needs a search server (test/**/*.search.test.ts)
        run: node node_modules/vitest/vitest.mjs run --project search
      - run: npm install --global azure-functions-core-tools@4
      - name: Build the package that would be published
        run: npm run deploy -- --stage "$RUNNER_TEMP/package"
      - name: Run it under the Functions host
        run: FUNC_PACKAGE="$RUNNER_TEMP/package" node node_modules/vitest/vitest.mjs run test/infra/func-host.search.test.ts
