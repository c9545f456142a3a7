param name string
param location string
param tags object
param principalId string
param secretNames array

@secure()
param secretValues object

var secretsUser = '4633458b-17de-408a-b874-0445c86b69e6'

resource vault 'Microsoft.KeyVault/vaults@2026-02-01' = {
  name: name
  location: location
  tags: tags
  properties: {
    tenantId: subscription().tenantId
    sku: {
      family: 'A'
      name: 'standard'
    }
    enableRbacAuthorization: true
    softDeleteRetentionInDays: 7
  }
}

resource stored 'Microsoft.KeyVault/vaults/secrets@2026-02-01' = [for setting in secretNames: {
  parent: vault
  name: replace(setting, '_', '-')
  properties: {
    value: secretValues[setting]
  }
}]

resource reader 'Microsoft.Authorization/roleAssignments@2022-04-01' = {
  name: guid(vault.id, principalId, secretsUser)
  scope: vault
  properties: {
    roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', secretsUser)
    principalId: principalId
    principalType: 'ServicePrincipal'
  }
}

// With the version, a new value changes the app setting and is used at once, not a day later.
output entries array = [for (setting, index) in secretNames: {
  setting: setting
  uri: stored[index].properties.secretUriWithVersion
}]
