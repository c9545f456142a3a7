// Everything but the code and the event subscriptions. `npm run deploy` runs all three, in order.

@description('Starts the name of each resource. Lower-case letters and digits.')
@minLength(3)
@maxLength(10)
param name string = 'logflume'

@description('A region that offers Flex Consumption.')
param location string = resourceGroup().location

@description('The resource id of the storage account that holds the logs.')
param sourceAccountId string

@description('With `sweep` the app has no blob trigger.')
@allowed([
  'eventGrid'
  'sweep'
])
param trigger string = 'eventGrid'

@description('Also gives the blob trigger the roles that Microsoft lists for it, which allow deleting the logs.')
param wideSourceRoles bool = false

@description('App settings that are not secret, such as ELASTICSEARCH_URL.')
param settings object = {}

@description('The names of the app settings that are kept in Key Vault.')
param secretNames array = []

@description('A value for each of secretNames.')
@secure()
param secretValues object = {}

@description('The resource id of a subnet that is delegated to Microsoft.App/environments.')
param subnetId string = ''

@description('The deploy command gives the newest that the region offers.')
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

@description('For each scale group, such as the blob triggers or the orchestrations, and not for the whole app.')
@minValue(1)
@maxValue(1000)
param maximumInstanceCount int = 40

@description('Instances that are kept running for orchestrations and activities.')
@minValue(0)
param alwaysReadyInstances int = 0

param alerts bool = true

@description('Who is told of an alert. Each address must be confirmed with a passcode.')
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
var usesWideRoles = usesEvents && wideSourceRoles

var blobDataReader = '2a2b9908-6ea1-4ae2-8e65-a410df84e7d1'
var blobDataOwner = 'b7e6dc6d-f1e8-4753-8033-0f276bb0955b'
var queueDataContributor = '974c5e8b-45b9-4653-ba55-5f855dd0fb88'
var tableDataContributor = '0a9a7e1f-b9d0-4cc4-a60d-0319b160aaa3'

// User-assigned, so that its roles can be granted before the app first starts.
resource identity 'Microsoft.ManagedIdentity/userAssignedIdentities@2024-11-30' = {
  name: appName
  location: location
  tags: tags
}

resource source 'Microsoft.Storage/storageAccounts@2025-06-01' existing = {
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

// logflume only reads, and so does the host when its blob trigger is fed by Event Grid.
var readingRoles = [
  blobDataReader
]
var wideRoles = [
  blobDataReader
  blobDataOwner
  queueDataContributor
]

module sourceRoles 'modules/storage-roles.bicep' = {
  name: '${appName}-source-roles'
  scope: resourceGroup(sourceParts[2], sourceParts[4])
  params: {
    accountName: source.name
    principalId: identity.properties.principalId
    roleIds: usesWideRoles ? wideRoles : readingRoles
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
    usesEvents: usesEvents
    triggerQueueEndpoint: usesWideRoles ? source.properties.primaryEndpoints.queue : (state.outputs.endpoints.queue)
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
