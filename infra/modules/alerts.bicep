param name string
param location string
param tags object
param insightsId string
param enabled bool
param emails array
param actionGroupIds array
param lagMinutes int

// Each query reads the JSON traces of functions/logging.ts, and gives rows only when something is wrong.
var traceLines = 'traces | where message has "logflume" | extend entry = parse_json(message)'
var perInput = 'by pipeline = tostring(entry.pipeline), input = tostring(entry.input)'

var rules = [
  {
    name: 'lag'
    severity: 2
    window: 'PT15M'
    description: 'An input was more than ${lagMinutes} minutes behind at every check in 15 minutes.'
    query: '${traceLines} | where tostring(entry.logflume) == "input progress" | summarize lagSeconds = min(tolong(entry.lagSeconds)) ${perInput} | where lagSeconds > ${lagMinutes * 60}'
  }
  {
    name: 'dead-letters'
    severity: 2
    window: 'PT30M'
    description: 'Events were set aside as dead letters. `logflume dead-letters list` shows why.'
    query: '${traceLines} | where tostring(entry.logflume) == "slice delivered" | summarize deadLetters = sum(tolong(entry.deadLetters)) ${perInput} | where deadLetters > 0'
  }
  {
    name: 'failing'
    severity: 1
    window: 'PT30M'
    description: 'Work for an input, or the flush of a metrics filter, keeps failing. The status page or the traces show the last error.'
    query: '${traceLines} | where tostring(entry.logflume) == "work failed" or tostring(entry.logflume) == "a flush failed" | summarize periods = dcount(bin(timestamp, 5m)), example = take_any(tostring(entry.error)) ${perInput} | where periods >= 3'
  }
  {
    name: 'silent'
    severity: 1
    window: 'PT30M'
    description: 'No input has reported its progress for 30 minutes: the app is stopped, does not load, or cannot reach its storage.'
    query: '${traceLines} | where tostring(entry.logflume) == "input progress" | summarize reports = count() | where reports == 0'
  }
]

resource people 'Microsoft.Insights/actionGroups@2023-01-01' = {
  name: name
  location: 'global'
  tags: tags
  properties: {
    groupShortName: 'logflume'
    enabled: true
    emailReceivers: [for (address, index) in emails: {
      name: 'email-${index}'
      emailAddress: address
      useCommonAlertSchema: true
    }]
  }
}

var ownGroups = [
  people.id
]

resource alerts 'Microsoft.Insights/scheduledQueryRules@2026-03-01' = [for rule in rules: {
  name: '${name}-${rule.name}'
  location: location
  tags: tags
  kind: 'LogAlert'
  properties: {
    description: rule.description
    enabled: enabled
    severity: rule.severity
    scopes: [
      insightsId
    ]
    evaluationFrequency: 'PT15M'
    windowSize: rule.window
    autoMitigate: true
    // A new workspace has no traces table to validate against.
    skipQueryValidation: true
    criteria: {
      allOf: [
        {
          query: rule.query
          timeAggregation: 'Count'
          operator: 'GreaterThan'
          threshold: 0
          failingPeriods: {
            numberOfEvaluationPeriods: 1
            minFailingPeriodsToAlert: 1
          }
        }
      ]
    }
    actions: {
      actionGroups: concat(ownGroups, actionGroupIds)
    }
  }
}]
