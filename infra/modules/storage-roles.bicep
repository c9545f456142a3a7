// A module of its own, because a role can only be assigned from the account's resource group.

param accountName string
param principalId string
param roleIds array

resource account 'Microsoft.Storage/storageAccounts@2025-06-01' existing = {
  name: accountName
}

resource assignments 'Microsoft.Authorization/roleAssignments@2022-04-01' = [for roleId in roleIds: {
  name: guid(account.id, principalId, roleId)
  scope: account
  properties: {
    roleDefinitionId: subscriptionResourceId('Microsoft.Authorization/roleDefinitions', roleId)
    principalId: principalId
    // Without the type, an identity that is seconds old may be refused as unknown.
    principalType: 'ServicePrincipal'
  }
}]
