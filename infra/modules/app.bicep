param name string
param location string
param tags object
param identityId string
param clientId string
param stateEndpoints object
param packageContainerUrl string
param sourceBlobEndpoint string
param usesEvents bool

@description('Where the poison queue of the blob trigger is. The host disables a trigger that has none.')
param triggerQueueEndpoint string

param insightsConnection string
param settings object

@description('One { setting, uri } for each app setting that is in Key Vault.')
param vaultEntries array

param subnetId string
param nodeVersion string
param instanceMemoryMB int
param maximumInstanceCount int
param alwaysReadyInstances int

var ownSettings = {
  AzureWebJobsStorage__blobServiceUri: stateEndpoints.blob
  AzureWebJobsStorage__queueServiceUri: stateEndpoints.queue
  AzureWebJobsStorage__tableServiceUri: stateEndpoints.table
  AzureWebJobsStorage__credential: 'managedidentity'
  AzureWebJobsStorage__clientId: clientId
  AZURE_CLIENT_ID: clientId
  APPLICATIONINSIGHTS_CONNECTION_STRING: insightsConnection
  APPLICATIONINSIGHTS_AUTHENTICATION_STRING: 'ClientId=${clientId};Authorization=AAD'
  LOGFLUME_SOURCE: 'BlobEndpoint=${sourceBlobEndpoint}'
}

var triggerSettings = {
  LOGFLUME_TRIGGER__blobServiceUri: sourceBlobEndpoint
  LOGFLUME_TRIGGER__queueServiceUri: triggerQueueEndpoint
  LOGFLUME_TRIGGER__credential: 'managedidentity'
  LOGFLUME_TRIGGER__clientId: clientId
}

var vaultSettings = toObject(vaultEntries, entry => (entry.setting), entry => '@Microsoft.KeyVault(SecretUri=${entry.uri})')

var alwaysReady = [
  {
    name: 'durable'
    instanceCount: alwaysReadyInstances
  }
]

resource plan 'Microsoft.Web/serverfarms@2025-03-01' = {
  name: name
  location: location
  tags: tags
  kind: 'functionapp'
  sku: {
    name: 'FC1'
    tier: 'FlexConsumption'
  }
  properties: {
    reserved: true
  }
}

// Flex takes its runtime and package from functionAppConfig, and refuses the app settings that other plans use for them.
resource site 'Microsoft.Web/sites@2025-03-01' = {
  name: name
  location: location
  tags: tags
  kind: 'functionapp,linux'
  identity: {
    type: 'UserAssigned'
    userAssignedIdentities: {
      '${identityId}': {}
    }
  }
  properties: {
    serverFarmId: plan.id
    httpsOnly: true
    keyVaultReferenceIdentity: identityId
    virtualNetworkSubnetId: empty(subnetId) ? null : subnetId
    siteConfig: {
      minTlsVersion: '1.2'
    }
    functionAppConfig: {
      runtime: {
        name: 'node'
        version: nodeVersion
      }
      deployment: {
        storage: {
          type: 'blobContainer'
          value: packageContainerUrl
          authentication: {
            type: 'UserAssignedIdentity'
            userAssignedIdentityResourceId: identityId
          }
        }
      }
      scaleAndConcurrency: {
        instanceMemoryMB: instanceMemoryMB
        maximumInstanceCount: maximumInstanceCount
        alwaysReady: alwaysReadyInstances > 0 ? alwaysReady : []
      }
    }
  }
}

resource appSettings 'Microsoft.Web/sites/config@2025-03-01' = {
  parent: site
  name: 'appsettings'
  properties: union(settings, vaultSettings, ownSettings, usesEvents ? triggerSettings : {})
}

output id string = site.id
output hostName string = site.properties.defaultHostName
