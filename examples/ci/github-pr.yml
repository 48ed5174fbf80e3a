# Copy to .github/workflows/. docs/pipelines.md lists the variables and secrets.
name: LAG tests
on: pull_request
permissions: { checks: write, pull-requests: write }
env:
  LAGRUN_PACKAGE: ${{ vars.LAGRUN_PACKAGE }}
  ANSIBLE_DIR: ${{ vars.ANSIBLE_DIR }}

jobs:
  lag:
    runs-on: [self-hosted, sonic-testbed]
    timeout-minutes: 120
    strategy:
      fail-fast: false
      matrix:
        testbed: [vms-kvm-t0, vms-kvm-t1-lag]
    env:
      TESTBED: ${{ matrix.testbed }}
    defaults:
      run: { shell: bash }
    steps:
      # Your steps that put the pull request's image on the testbed go here.
      - uses: actions/setup-node@v4
        with: { node-version: 22 }
      - name: Install lagrun
        run: |
          npm install --prefix "$RUNNER_TEMP/tool" "$LAGRUN_PACKAGE"
          echo "$RUNNER_TEMP/tool/node_modules/.bin" >> "$GITHUB_PATH"
      - id: import
        run: lagrun import "$ANSIBLE_DIR" "$TESTBED" --skip-host-key-check > "$RUNNER_TEMP/lab.yaml"
      - run: exec lagrun run --testbed "$RUNNER_TEMP/lab.yaml" --wait 1800 --out "$RUNNER_TEMP/report"
        env:
          LAGRUN_DUT_PASSWORD: ${{ secrets.LAGRUN_DUT_PASSWORD }}
          LAGRUN_PTF_PASSWORD: ${{ secrets.LAGRUN_PTF_PASSWORD }}
          LAGRUN_PEER_PASSWORD: ${{ secrets.LAGRUN_PEER_PASSWORD }}
      - if: always() && steps.import.outcome == 'success'
        run: lagrun restore --testbed "$RUNNER_TEMP/lab.yaml" --wait 1800
        env:
          LAGRUN_DUT_PASSWORD: ${{ secrets.LAGRUN_DUT_PASSWORD }}
          LAGRUN_PTF_PASSWORD: ${{ secrets.LAGRUN_PTF_PASSWORD }}
          LAGRUN_PEER_PASSWORD: ${{ secrets.LAGRUN_PEER_PASSWORD }}
      - if: always()
        uses: actions/upload-artifact@v4
        with: { name: '${{ matrix.testbed }}', path: '${{ runner.temp }}/report' }
      - if: always()
        uses: mikepenz/action-junit-report@v5
        with: { check_name: '${{ matrix.testbed }}', report_paths: '${{ runner.temp }}/report/junit.xml' }
      - if: always()
        name: Post the summary
        run: |
          cat "$RUNNER_TEMP/report/summary.md" >> "$GITHUB_STEP_SUMMARY"
          gh pr comment "$PULL_REQUEST" --body-file "$RUNNER_TEMP/report/summary.md"
        env:
          GH_TOKEN: ${{ github.token }}
          PULL_REQUEST: ${{ github.event.pull_request.html_url }}
