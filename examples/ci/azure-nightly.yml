# docs/pipelines.md lists what the variable group holds.
trigger: none
pr: none
schedules:
  - { cron: '0 2 * * *', branches: { include: [master] }, always: true }
variables:
  - group: lagrun

jobs:
  - job: shard
    pool: sonic-testbed
    timeoutInMinutes: 360
    cancelTimeoutInMinutes: 35 # Time to restore.
    workspace: { clean: all }
    strategy:
      matrix:
        first: { SHARD: 1, TESTBED: rack1-t1-lag }
        second: { SHARD: 2, TESTBED: rack2-t1-lag }
    steps:
      - checkout: none
      - task: UseNode@1
        inputs: { version: 22.x }
      - bash: |
          set -e
          npm install --prefix tool "$LAGRUN_PACKAGE"
          echo "##vso[task.prependpath]$PWD/tool/node_modules/.bin"
      - bash: lagrun import "$ANSIBLE_DIR" "$TESTBED" --skip-host-key-check > lab.yaml
      - bash: exec lagrun run --testbed lab.yaml --profile nightly --shard "$SHARD/2" --wait 3600 --out report
        env:
          LAGRUN_DUT_PASSWORD: $(LAGRUN_DUT_PASSWORD)
          LAGRUN_PTF_PASSWORD: $(LAGRUN_PTF_PASSWORD)
          LAGRUN_PEER_PASSWORD: $(LAGRUN_PEER_PASSWORD)
          LAGRUN_FANOUT_PASSWORD: $(LAGRUN_FANOUT_PASSWORD)
      - bash: if [ -s lab.yaml ]; then lagrun restore --testbed lab.yaml --wait 1800; fi
        condition: always()
        env:
          LAGRUN_DUT_PASSWORD: $(LAGRUN_DUT_PASSWORD)
          LAGRUN_PTF_PASSWORD: $(LAGRUN_PTF_PASSWORD)
          LAGRUN_PEER_PASSWORD: $(LAGRUN_PEER_PASSWORD)
          LAGRUN_FANOUT_PASSWORD: $(LAGRUN_FANOUT_PASSWORD)
      - publish: $(System.DefaultWorkingDirectory)/report
        artifact: shard-$(SHARD)
        condition: always()

  - job: merge
    dependsOn: shard
    condition: not(canceled())
    pool: { vmImage: ubuntu-latest }
    steps:
      - checkout: none
      - task: UseNode@1
        inputs: { version: 22.x }
      - bash: |
          set -e
          npm install --prefix tool "$LAGRUN_PACKAGE"
          echo "##vso[task.prependpath]$PWD/tool/node_modules/.bin"
      - task: DownloadPipelineArtifact@2
        inputs: { targetPath: $(System.DefaultWorkingDirectory) }
      - task: DownloadPipelineArtifact@2
        displayName: Fetch the previous night's report
        continueOnError: true # The first night has none.
        inputs:
          buildType: specific
          project: $(System.TeamProjectId)
          definition: $(System.DefinitionId)
          buildVersionToDownload: latestFromBranch
          branchName: $(Build.SourceBranch)
          allowPartiallySucceededBuilds: true
          allowFailedBuilds: true
          artifactName: nightly
          targetPath: $(System.DefaultWorkingDirectory)/previous
      - bash: |
          if [ -f previous/results.json ]; then baseline=(--baseline previous/results.json); fi
          lagrun merge shard-1 shard-2 --out nightly "${baseline[@]}"
      - task: PublishTestResults@2
        condition: always()
        inputs: { testResultsFormat: JUnit, testResultsFiles: nightly/junit.xml, testRunTitle: nightly }
      - publish: $(System.DefaultWorkingDirectory)/nightly
        artifact: nightly
        condition: always()
      - bash: echo "##vso[task.uploadsummary]$PWD/nightly/summary.md"
        condition: always()
