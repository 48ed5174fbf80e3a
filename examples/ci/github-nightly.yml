# Copy to .github/workflows/. docs/pipelines.md lists the variables and secrets.
name: Nightly LAG tests
on:
  schedule: [{ cron: '0 2 * * *' }]
  workflow_dispatch:
permissions: { actions: read, checks: write }
env:
  LAGRUN_PACKAGE: ${{ vars.LAGRUN_PACKAGE }}
  ANSIBLE_DIR: ${{ vars.ANSIBLE_DIR }}
defaults:
  run: { shell: bash }

jobs:
  shard:
    runs-on: [self-hosted, sonic-testbed]
    timeout-minutes: 360
    strategy:
      fail-fast: false
      matrix:
        include:
          - { shard: 1, testbed: rack1-t1-lag }
          - { shard: 2, testbed: rack2-t1-lag }
    env:
      SHARD: ${{ matrix.shard }}
      TESTBED: ${{ matrix.testbed }}
    steps:
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - name: Install lagrun
        run: |
          npm install --prefix "$RUNNER_TEMP/tool" "$LAGRUN_PACKAGE"
          echo "$RUNNER_TEMP/tool/node_modules/.bin" >> "$GITHUB_PATH"
      - id: import
        run: lagrun import "$ANSIBLE_DIR" "$TESTBED" --skip-host-key-check > "$RUNNER_TEMP/lab.yaml"
      - run: >-
          exec lagrun run --testbed "$RUNNER_TEMP/lab.yaml" --profile nightly --shard "$SHARD/2"
          --wait 3600 --out "$RUNNER_TEMP/report"
        env:
          LAGRUN_DUT_PASSWORD: ${{ secrets.LAGRUN_DUT_PASSWORD }}
          LAGRUN_PTF_PASSWORD: ${{ secrets.LAGRUN_PTF_PASSWORD }}
          LAGRUN_PEER_PASSWORD: ${{ secrets.LAGRUN_PEER_PASSWORD }}
          LAGRUN_FANOUT_PASSWORD: ${{ secrets.LAGRUN_FANOUT_PASSWORD }}
      - if: always() && steps.import.outcome == 'success'
        run: lagrun restore --testbed "$RUNNER_TEMP/lab.yaml" --wait 1800
        env:
          LAGRUN_DUT_PASSWORD: ${{ secrets.LAGRUN_DUT_PASSWORD }}
          LAGRUN_PTF_PASSWORD: ${{ secrets.LAGRUN_PTF_PASSWORD }}
          LAGRUN_PEER_PASSWORD: ${{ secrets.LAGRUN_PEER_PASSWORD }}
          LAGRUN_FANOUT_PASSWORD: ${{ secrets.LAGRUN_FANOUT_PASSWORD }}
      - if: always()
        uses: actions/upload-artifact@v4
        with: { name: 'shard-${{ matrix.shard }}', path: '${{ runner.temp }}/report' }

  merge:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - name: Install lagrun
        run: |
          npm install --prefix "$RUNNER_TEMP/tool" "$LAGRUN_PACKAGE"
          echo "$RUNNER_TEMP/tool/node_modules/.bin" >> "$GITHUB_PATH"
      - uses: actions/download-artifact@v4
        with: { pattern: 'shard-*' }
      - name: Fetch the previous night's report
        continue-on-error: true # The first night has none.
        run: |
          previous=$(gh run list --workflow "$GITHUB_WORKFLOW" --event schedule --status completed \
            --limit 1 --json databaseId --jq '.[0].databaseId')
          gh run download "$previous" --name nightly --dir previous
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
      - run: |
          if [ -f previous/results.json ]; then baseline=(--baseline previous/results.json); fi
          lagrun merge shard-1 shard-2 --out nightly "${baseline[@]}"
      - if: always()
        uses: actions/upload-artifact@v4
        with: { name: nightly, path: nightly }
      - if: always()
        uses: mikepenz/action-junit-report@v5
        with: { report_paths: nightly/junit.xml }
      - if: always()
        run: cat nightly/summary.md >> "$GITHUB_STEP_SUMMARY"
