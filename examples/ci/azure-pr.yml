# docs/pipelines.md lists what the variable group holds.
trigger: none
pr: [master]
variables:
  - group: lagrun

jobs:
  - job: lag
    pool: sonic-testbed
    timeoutInMinutes: 120
    cancelTimeoutInMinutes: 35 # Time to restore.
    workspace: { clean: all }
    strategy:
      matrix:
        t0: { TESTBED: vms-kvm-t0 }
        t1_lag: { TESTBED: vms-kvm-t1-lag }
    steps:
      # Your steps that put the pull request's image on the testbed go here.
      - checkout: none
      - task: UseNode@1
        inputs: { version: 22.x }
      - bash: |
          set -e
          npm install --prefix tool "$LAGRUN_PACKAGE"
          echo "##vso[task.prependpath]$PWD/tool/node_modules/.bin"
      - bash: lagrun import "$ANSIBLE_DIR" "$TESTBED" --skip-host-key-check > lab.yaml
      - bash: exec lagrun run --testbed lab.yaml --wait 1800 --out report
        env:
          LAGRUN_DUT_PASSWORD: $(LAGRUN_DUT_PASSWORD)
          LAGRUN_PTF_PASSWORD: $(LAGRUN_PTF_PASSWORD)
          LAGRUN_PEER_PASSWORD: $(LAGRUN_PEER_PASSWORD)
      - bash: if [ -s lab.yaml ]; then lagrun restore --testbed lab.yaml --wait 1800; fi
        condition: always()
        env:
          LAGRUN_DUT_PASSWORD: $(LAGRUN_DUT_PASSWORD)
          LAGRUN_PTF_PASSWORD: $(LAGRUN_PTF_PASSWORD)
          LAGRUN_PEER_PASSWORD: $(LAGRUN_PEER_PASSWORD)
      - task: PublishTestResults@2
        condition: always()
        inputs: { testResultsFormat: JUnit, testResultsFiles: report/junit.xml, testRunTitle: $(TESTBED) }
      - publish: $(System.DefaultWorkingDirectory)/report
        artifact: $(TESTBED)-$(System.JobAttempt)
        condition: always()
      - bash: echo "##vso[task.uploadsummary]$PWD/report/summary.md"
        condition: always()
