// Everything but the code and the event subscriptions. `npm run deploy` runs all three, in order.

@description('Starts the name of each resource. Lower-case letters and digits.')
@minLength(3)
@maxLength(10)
param name string = 'logflume'

@description('A region that offers Flex Consumption.')
param location string = resourceGroup().location

@description('The resource id of the storage account that holds the logs.')
param sourceAccountId string

@description('With `sweep` no events are used, and the app only needs to read the account.')
@allowed([
  'eventGrid'
  'sweep'
])
param trigger string = 'eventGrid'

@description('App settings that are not secret, such as ELASTICSEARCH_URL.')
param settings object = {}

@description('The names of the app settings that are kept in Key Vault.')
param secretNames array = []

@description('A value for each of secretNames.')
@secure()
param secretValues object = {}

@description('The resource id of a subnet that is delegated to Microsoft.App/environments.')
param subnetId string = ''

@allowed([
  '22'
  '24'
])
param nodeVersion string = '22'

@allowed([
  2048
  4096
])
param instanceMemoryMB int = 2048

@minValue(1)
@maxValue(1000)
param maximumInstanceCount int = 40

@description('Instances that are kept running for orchestrations and activities.')
@minValue(0)
param alwaysReadyInstances int = 0

param alerts bool = true

@description('Who is told of an alert.')
param alertEmails array = []

@description('The resource ids of action groups that are told as well.')
param actionGroupIds array = []

@minValue(5)
param lagAlertMinutes int = 15

param tags object = {}

var suffix = uniqueString(resourceGroup().id, name)
var appName = '${name}-${suffix}'
var sourceParts = split(sourceAccountId, '/')
var usesEvents = trigger == 'eventGrid'

var blobDataReader = '2a2b9908-6ea1-4ae2-8e65-a410df84e7d1'
var blobDataOwner = 'b7e6dc6d-f1e8-4753-8033-0f276bb0955b'
var queueDataContributor = '974c5e8b-45b9-4653-ba55-5f855dd0fb88'
var tableDataContributor = '0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3'

// User-assigned, so that its roles can be granted before the app first starts.
resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2023-01-31' = {
  name: appName
  location: location
  tags: tags
}

resource source 'Microsoft.Storage/storageAccounts@2023-05-01' existing = {
  name: sourceParts[8]
  scope: resourceGroup(sourceParts[2], sourceParts[4])
}

module state 'modules/state.bicep' = {
  name: '${appName}-state'
  params: {
    name: '${name}${suffix}'
    location: location
    tags: tags
  }
}

module stateRoles 'modules/storage-roles.bicep' = {
  name: '${appName}-state-roles'
  params: {
    accountName: state.outputs.name
    principalId: identity.properties.principalId
    roleIds: [
      blobDataOwner
      queueDataContributor
      tableDataContributor
    ]
  }
}

// logflume only reads. The wider pair is what Microsoft requires for the host's blob trigger.
var triggerRoles = [
  blobDataOwner
  queueDataContributor
]
var sweepRoles = [
  blobDataReader
]

module sourceRoles 'modules/storage-roles.bicep' = {
  name: '${appName}-source-roles'
  scope: resourceGroup(sourceParts[2], sourceParts[4])
  params: {
    accountName: source.name
    principalId: identity.properties.principalId
    roleIds: usesEvents ? triggerRoles : sweepRoles
  }
}

module monitoring 'modules/monitoring.bicep' = {
  name: '${appName}-monitoring'
  params: {
    name: appName
    location: location
    tags: tags
    principalId: identity.properties.principalId
  }
}

module vault 'modules/vault.bicep' = {
  name: '${appName}-vault'
  params: {
    name: appName
    location: location
    tags: tags
    principalId: identity.properties.principalId
    secretNames: secretNames
    secretValues: secretValues
  }
}

module app 'modules/app.bicep' = {
  name: '${appName}-app'
  params: {
    name: appName
    location: location
    tags: tags
    identityId: identity.id
    clientId: identity.properties.clientId
    stateEndpoints: state.outputs.endpoints
    packageContainerUrl: state.outputs.packageContainerUrl
    sourceBlobEndpoint: source.properties.primaryEndpoints.blob
    sourceQueueEndpoint: usesEvents ? source.properties.primaryEndpoints.queue : ''
    insightsConnection: monitoring.outputs.connectionString
    settings: settings
    vaultEntries: vault.outputs.entries
    subnetId: subnetId
    nodeVersion: nodeVersion
    instanceMemoryMB: instanceMemoryMB
    maximumInstanceCount: maximumInstanceCount
    alwaysReadyInstances: alwaysReadyInstances
  }
  dependsOn: [
    stateRoles
    sourceRoles
  ]
}

// Always deployed, so that turning `alerts` off disables rules that exist.
module alertRules 'modules/alerts.bicep' = {
  name: '${appName}-alerts'
  params: {
    name: appName
    location: location
    tags: tags
    insightsId: monitoring.outputs.id
    enabled: alerts
    emails: alertEmails
    actionGroupIds: actionGroupIds
    lagMinutes: lagAlertMinutes
  }
}

output appName string = appName
output appId string = app.outputs.id
output hostName string = app.outputs.hostName
output principalId string = identity.properties.principalId
