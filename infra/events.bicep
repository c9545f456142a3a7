// Deployed to the watched account's resource group once the code runs: only then does the webhook have a key,
// and answer Event Grid's validation.

param accountName string

@description('The region of the account, where its topic must be too.')
param location string

@description('An account can have only one system topic, so one that exists is used as it is.')
param topicName string

param createTopic bool

@description('One { name, container, functionName } for each watched container.')
param subscriptions array

param hostName string

@description('The blobs_extension system key of the function app.')
@secure()
param webhookKey string

resource account 'Microsoft.Storage/storageAccounts@2025-06-01' existing = {
  name: accountName
}

resource topic 'Microsoft.EventGrid/systemTopics@2025-02-15' = if (createTopic) {
  name: topicName
  location: location
  properties: {
    source: account.id
    topicType: 'Microsoft.Storage.StorageAccounts'
  }
}

resource knownTopic 'Microsoft.EventGrid/systemTopics@2025-02-15' existing = {
  name: topicName
}

@batchSize(1)
resource blobEvents 'Microsoft.EventGrid/systemTopics/eventSubscriptions@2025-02-15' = [for watch in subscriptions: {
  parent: knownTopic
  name: watch.name
  properties: {
    eventDeliverySchema: 'EventGridSchema'
    destination: {
      endpointType: 'WebHook'
      properties: {
        // The key in it is a secure parameter, which the linter does not see through the interpolation.
        #disable-next-line use-secure-value-for-secure-inputs
        endpointUrl: 'https://${hostName}/runtime/webhooks/blobs?functionName=Host.Functions.${watch.functionName}&code=${uriComponent(webhookKey)}'
      }
    }
    filter: {
      includedEventTypes: [
        'Microsoft.Storage.BlobCreated'
      ]
      subjectBeginsWith: '/blobServices/default/containers/${watch.container}/blobs/'
    }
    // The sweep finds what a lost event was about, so a day of old events would only add load after an outage.
    retryPolicy: {
      maxDeliveryAttempts: 5
      eventTimeToLiveInMinutes: 10
    }
  }
  dependsOn: [
    topic
  ]
}]
