openapi: 3.1.0
info:
  title: digestry
  version: "1"
  description: |
    Any answer, a "no" too, has status 200. A request with an unknown member is refused, and answers may gain members.
    A string that is not UTF-8 is shown lossily, and has its bytes in a second member whose name ends in `Base64`.
    In a query, a list is its items with commas between them.
security: [{ token: [] }]
tags:
  - { name: question, description: Either token may ask it }
  - { name: decision, description: It needs the admin token }

paths:
  /v1/status:
    summary: "The roots, their health and the bus"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/StatusRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/StatusAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/StatusRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/StatusAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/match:
    summary: "Is this what was recorded?"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/MatchRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/MatchAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/MatchRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/MatchAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/find:
    summary: "Where is this content, and where has it been?"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/FindRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/FindAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/FindRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/FindAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/find-list:
    summary: "Where is each of these digests?"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/FindListRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/FindListAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/FindListRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/FindListAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/revocations:
    summary: "What is revoked?"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/RevocationsRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/RevocationsAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/RevocationsRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/RevocationsAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/drift:
    summary: "How do the roots differ from their baselines?"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/DriftRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/DriftAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/DriftRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/DriftAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/log:
    summary: "The journal, newest first"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/LogRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/LogAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/LogRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/LogAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/show:
    summary: "The digests that the index has of a path"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/ShowRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/ShowAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/ShowRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/ShowAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/inventory:
    summary: "What one directory of a root holds"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/InventoryRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/InventoryAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/InventoryRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/InventoryAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/hosts:
    summary: "The hosts of the daemon's fleet"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/HostsRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/HostsAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/HostsRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/HostsAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/locate:
    summary: "The root that holds a path, and what it leaves out"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/LocateRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/LocateAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/LocateRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/LocateAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/check:
    summary: "Does the index follow from its journal?"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/CheckRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CheckAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/CheckRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CheckAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/outbox:
    summary: "The events that the broker has not confirmed"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/OutboxRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/OutboxAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/OutboxRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/OutboxAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/prepare:
    summary: "The next positions of an author's sequences"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/PrepareRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/PrepareAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/PrepareRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/PrepareAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/watch:
    summary: "Watch a directory, or change a root's settings"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/WatchRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/WatchAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/unwatch:
    summary: "Withdraw a root's baseline"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/UnwatchRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/UnwatchAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/accept:
    summary: "Move a baseline to the present state"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/AcceptRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/AcceptAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/revoke:
    summary: "Withdraw trust from content, or take that back"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/RevokeRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/RevokeAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/record:
    summary: "Vouch for a subject under an identity"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/RecordRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/RecordAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/import:
    summary: "Vouch for what evidence claims"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/ImportRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/ImportAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/issue:
    summary: "Take an event's positions, and queue it"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/IssueRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/IssueAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/settle:
    summary: "Report what became of queued events"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/SettleRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/SettleAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/checkpoint:
    summary: "Check the index, and journal that its head is being signed"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/CheckpointRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CheckpointAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/prune:
    summary: "Remove old history"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/PruneRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/PruneAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/stop:
    summary: "Stop the daemon"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/StopRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/StopAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/canon:
    summary: The canonical digests of an EPCIS document, an OCM descriptor or any JSON
    post:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/CanonRequest" } }]
      requestBody: { required: true, content: { "*/*": {} } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CanonAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /metrics:
    summary: The status, for Prometheus
    get:
      tags: [question]
      responses:
        "200": { description: The text exposition format, content: { text/plain: {} } }
        default: { $ref: "#/components/responses/Failure" }
  /healthz:
    summary: Whether the daemon answers
    get:
      security: []
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/Health" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /openapi.yaml:
    get:
      security: []
      responses: { "200": { description: This description, content: { application/yaml: {} } } }
  /:
    get:
      security: []
      responses: { "200": { description: The page. Its scripts and styles lie beside it, content: { text/html: {} } } }

  /v1/report:
    summary: "All that happened in a period"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/ReportRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/ReportAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/ReportRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/ReportAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/hosts:
    summary: "The hosts of the daemon's fleet"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/HostsRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/HostsAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/HostsRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/HostsAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/locate:
    summary: "The root that holds a path, and what it leaves out"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/LocateRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/LocateAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/LocateRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/LocateAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/check:
    summary: "Does the index follow from its journal?"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/CheckRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CheckAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/CheckRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CheckAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/outbox:
    summary: "The events that the broker has not confirmed"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/OutboxRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/OutboxAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/OutboxRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/OutboxAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/prepare:
    summary: "The next positions of an author's sequences"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/PrepareRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/PrepareAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/PrepareRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/PrepareAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/watch:
    summary: "Watch a directory, or change a root's settings"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/WatchRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/WatchAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/unwatch:
    summary: "Withdraw a root's baseline"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/UnwatchRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/UnwatchAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/accept:
    summary: "Move a baseline to the present state"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/AcceptRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/AcceptAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/revoke:
    summary: "Withdraw trust from content, or take that back"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/RevokeRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/RevokeAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/record:
    summary: "Vouch for a subject under an identity"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/RecordRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/RecordAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/import:
    summary: "Vouch for what evidence claims"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/ImportRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/ImportAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/issue:
    summary: "Take an event's positions, and queue it"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/IssueRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/IssueAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/settle:
    summary: "Report what became of queued events"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/SettleRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/SettleAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/checkpoint:
    summary: "Check the index, and journal that its head is being signed"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/CheckpointRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CheckpointAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/prune:
    summary: "Remove old history"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/PruneRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/PruneAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/stop:
    summary: "Stop the daemon"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/StopRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/StopAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/canon:
    summary: The canonical digests of an EPCIS document, an OCM descriptor or any JSON
    post:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/CanonRequest" } }]
      requestBody: { required: true, content: { "*/*": {} } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CanonAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /metrics:
    summary: The status, for Prometheus
    get:
      tags: [question]
      responses:
        "200": { description: The text exposition format, content: { text/plain: {} } }
        default: { $ref: "#/components/responses/Failure" }
  /healthz:
    summary: Whether the daemon answers
    get:
      security: []
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/Health" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /openapi.yaml:
    get:
      security: []
      responses: { "200": { description: This description, content: { application/yaml: {} } } }
  /:
    get:
      security: []
      responses: { "200": { description: The page. Its scripts and styles lie beside it, content: { text/html: {} } } }

  /v1/expand:
    summary: "Which known digests start like this?"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/ExpandRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/ExpandAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/ExpandRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/ExpandAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/hosts:
    summary: "The hosts of the daemon's fleet"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/HostsRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/HostsAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/HostsRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/HostsAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/locate:
    summary: "The root that holds a path, and what it leaves out"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/LocateRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/LocateAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/LocateRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/LocateAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/check:
    summary: "Does the index follow from its journal?"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/CheckRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CheckAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/CheckRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CheckAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/outbox:
    summary: "The events that the broker has not confirmed"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/OutboxRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/OutboxAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/OutboxRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/OutboxAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/prepare:
    summary: "The next positions of an author's sequences"
    get:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/PrepareRequest" } }]
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/PrepareAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
    post:
      tags: [question]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/PrepareRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/PrepareAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/watch:
    summary: "Watch a directory, or change a root's settings"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/WatchRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/WatchAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/unwatch:
    summary: "Withdraw a root's baseline"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/UnwatchRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/UnwatchAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/accept:
    summary: "Move a baseline to the present state"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/AcceptRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/AcceptAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/revoke:
    summary: "Withdraw trust from content, or take that back"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/RevokeRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/RevokeAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/record:
    summary: "Vouch for a subject under an identity"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/RecordRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/RecordAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/import:
    summary: "Vouch for what evidence claims"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/ImportRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/ImportAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/issue:
    summary: "Take an event's positions, and queue it"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/IssueRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/IssueAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/settle:
    summary: "Report what became of queued events"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/SettleRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/SettleAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/checkpoint:
    summary: "Check the index, and journal that its head is being signed"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/CheckpointRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CheckpointAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/prune:
    summary: "Remove old history"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/PruneRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/PruneAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/stop:
    summary: "Stop the daemon"
    post:
      tags: [decision]
      requestBody: { content: { application/json: { schema: { $ref: "#/components/schemas/StopRequest" } } } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/StopAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /v1/canon:
    summary: The canonical digests of an EPCIS document, an OCM descriptor or any JSON
    post:
      tags: [question]
      parameters: [{ name: members, in: query, explode: true, schema: { $ref: "#/components/schemas/CanonRequest" } }]
      requestBody: { required: true, content: { "*/*": {} } }
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/CanonAnswer" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /metrics:
    summary: The status, for Prometheus
    get:
      tags: [question]
      responses:
        "200": { description: The text exposition format, content: { text/plain: {} } }
        default: { $ref: "#/components/responses/Failure" }
  /healthz:
    summary: Whether the daemon answers
    get:
      security: []
      responses:
        "200": { description: The answer, content: { application/json: { schema: { $ref: "#/components/schemas/Health" } } } }
        default: { $ref: "#/components/responses/Failure" }
  /openapi.yaml:
    get:
      security: []
      responses: { "200": { description: This description, content: { application/yaml: {} } } }
  /:
    get:
      security: []
      responses: { "200": { description: The page. Its scripts and styles lie beside it, content: { text/html: {} } } }

components:
  securitySchemes:
    token: { type: http, scheme: bearer, description: Needed over TCP. On the Unix socket the caller's account decides }
  responses:
    Failure:
      description: No answer could be given
      content: { application/json: { schema: { $ref: "#/components/schemas/Failure" } } }
  schemas:
    Time: { type: string, description: RFC 3339. A request may give an age instead (such as 7d) }
    Duration: { type: string, examples: [500ms, 30s, 7d] }
    Verdict: { enum: ["yes", "no", unknown] }
    DigestSet: { type: object, additionalProperties: { type: string }, description: As in-toto defines it }
    Mode: { type: string, pattern: "^[0-7]+$" }
    Metadata:
      type: array
      description: The attributes of an inode, or the settings of a repository that are tracked
      items: { type: object, required: [name, value], properties: { name: { type: string }, value: { type: string } } }
    Failure:
      type: object
      required: [error, failure]
      properties:
        error: { type: string }
        failure: { enum: [usage, malformed, anonymous, denied, absent, conflict, limit, unreadable, unstable, unsupported, unavailable, cancelled, damaged] }
    Health:
      type: object
      required: [ok]
      properties:
        ok: { type: boolean }
    Place:
      type: object
      properties:
        root: { type: string, description: A root's name }
        path: { type: string, description: An absolute path }
        directory: { type: boolean, description: The caller has a directory there. If the name is of a root elsewhere the request is refused }
    Question:
      type: object
      properties:
        wait: { $ref: "#/components/schemas/Duration", description: How long to wait for the index to catch up }
    Completeness:
      type: object
      required: [complete]
      properties:
        complete: { type: boolean, description: False if the answer may not include every write }
        problems: { type: array, items: { $ref: "#/components/schemas/Problem" } }
    Tallied:
      type: object
      required: [verdict, coverage, coverageNote, tally]
      properties:
        verdict: { $ref: "#/components/schemas/Verdict" }
        coverage:
          type: object
          required: [checked, unchecked, unlisted]
          properties:
            checked: { type: integer, description: Items that were compared }
            unchecked: { type: integer, description: Items that the evidence or baseline names and that were not compared }
            unlisted: { type: integer, description: Items of the subject that nothing speaks for }
        coverageNote: { type: string, description: The same in words with the reasons }
        tally: { type: array, items: { $ref: "#/components/schemas/TallyLine" } }
    TallyLine:
      type: object
      required: [outcome, items]
      properties:
        outcome: { enum: [agrees, excused, differs, missing, unverifiable, passed-over, extra, unlisted, holds, fails] }
        reason: { type: string }
        items: { type: integer }
    Problem:
      type: object
      required: [root, path, kind, cause]
      properties:
        root: { type: string }
        path: { type: string }
        kind: { enum: [unreadable, unstable, missing, unavailable, repository, archive, document, checksum, revocation, behind] }
        cause: { type: string }
    Gap:
      type: object
      required: [from, until, cause]
      properties:
        from: { $ref: "#/components/schemas/Time" }
        until: { oneOf: [{ $ref: "#/components/schemas/Time" }, { type: "null" }], description: Null while it lasts }
        cause: { enum: [no-daemon, events-lost, clock-set-back, pruned, unwatched, unreadable, scan-failed, backlog, not-taken] }
        root: { type: string }
    Span:
      type: object
      description: A time in which a root was observed. One from before index format 7 does not say how closely.
      required: [root, from, until]
      properties:
        root: { type: string }
        from: { $ref: "#/components/schemas/Time" }
        until: { oneOf: [{ $ref: "#/components/schemas/Time" }, { type: "null" }], description: Null while it lasts }
        events: { type: boolean, description: The kernel reported its changes }
        listedEvery: { type: string, description: "The root, or the part of it that raises no events, was listed this often" }
    Fault:
      type: object
      required: [place, cause]
      properties:
        place: { type: string }
        cause: { type: string }
    ChainPoint:
      type: object
      required: [sequence, hash, state]
      properties:
        sequence: { type: integer }
        hash: { type: string }
        state: { type: string }
    Amount:
      type: object
      properties:
        files: { type: integer }
        size: { type: integer }
    Location:
      type: object
      properties:
        path: { type: string }
        links: { type: array, items: { $ref: "#/components/schemas/Link" } }
    Link:
      type: object
      properties:
        link: { type: string }
        target: { type: string }
        onTheWayTo: { type: string }
    Subject:
      type: object
      required: [name, digest]
      properties:
        name: { type: string }
        mode: { $ref: "#/components/schemas/Mode" }
        size: { type: integer }
        digest: { $ref: "#/components/schemas/DigestSet" }
        manifest: { type: string, description: A tree's entries as the command packs them }
        strip: { type: integer }
        prefix: { type: string }
        exclude: { type: array, items: { type: string } }
        location: { $ref: "#/components/schemas/Location" }
        archive: { $ref: "#/components/schemas/Version" }
    Version:
      type: object
      properties:
        mode: { $ref: "#/components/schemas/Mode" }
        size: { type: integer }
        digest: { $ref: "#/components/schemas/DigestSet" }
        metadata: { $ref: "#/components/schemas/Metadata" }
    File:
      type: object
      allOf: [{ $ref: "#/components/schemas/Version" }]
      required: [path]
      properties:
        path: { type: string }
    Provenance:
      type: object
      description: What one statement says of an artifact's origin
      properties:
        predicateType: { type: string }
        repository: { type: string }
        ref: { type: string }
        commit: { type: string }
        builder: { type: string }
        caveat: { enum: [other-type, disputed, dirty, malformed] }
        cause: { type: string, description: "What is disputed, dirty or malformed" }
    WithProvenance:
      type: object
      properties:
        provenance: { $ref: "#/components/schemas/Provenance" }
        otherProvenance: { type: array, items: { $ref: "#/components/schemas/Provenance" } }
    Demands:
      type: object
      description: What one signed statement must say
      properties:
        sourceRepository: { type: string }
        sourceRef: { type: string }
        sourceCommit: { type: string }
        builder: { type: string }
        predicateType: { type: string }
    Attribution:
      type: object
      properties:
        format: { type: string }
        evidence: { type: string }
        evidenceSha256: { type: string }
        event: { type: string }
        signer: { type: string }
    Part:
      type: object
      properties:
        name: { type: string }
        change: { type: string }
        from: { type: string }
        to: { type: string }
    Change:
      type: object
      properties:
        root: { type: string }
        path: { type: string }
        change: { type: string, description: docs/reference/api.md lists the kinds }
        oldPath: { type: string }
        repository: { type: string }
        explanation: { type: string }
        describedBy: { type: string }
        cause: { type: string, description: What an unattested file lacks }
        from: { oneOf: [{ $ref: "#/components/schemas/DigestSet" }, { type: "null" }] }
        fromMode: { $ref: "#/components/schemas/Mode" }
        fromSize: { type: integer }
        to: { oneOf: [{ $ref: "#/components/schemas/DigestSet" }, { type: "null" }] }
        toMode: { $ref: "#/components/schemas/Mode" }
        toSize: { type: integer }
        fromMetadata: { $ref: "#/components/schemas/Metadata" }
        toMetadata: { $ref: "#/components/schemas/Metadata" }
        attributes: { type: array, items: { type: string }, description: The names of those that differ }
        node: { type: boolean, description: "It is of a directory, a special file or what controls a repository" }
        row: { type: integer, description: "The journal's last about it, if the question has `summary`, `afterRow` or `throughRow`" }
        seen: { $ref: "#/components/schemas/Time" }
        reverted: { type: boolean }
        parts: { type: array, items: { $ref: "#/components/schemas/Part" } }
        moreParts: { type: boolean }
        revocation: { type: string, description: Why it is revoked }
        excuse: { enum: [ignore-missing, expect, allow-from, packaging, mutable] }
        fromSeen: { $ref: "#/components/schemas/Time" }
        trusted:
          type: object
          allOf: [{ $ref: "#/components/schemas/File" }]
          properties:
            source: { type: string }
    Event:
      type: object
      allOf: [{ $ref: "#/components/schemas/Change" }]
      required: [sequence, time, event]
      properties:
        sequence: { type: integer }
        time: { $ref: "#/components/schemas/Time" }
        event: { type: string, description: docs/internals/journal.md lists the kinds }
        actor: { type: string }
        reason: { type: string }
    Origin:
      type: object
      allOf: [{ $ref: "#/components/schemas/Attribution" }, { $ref: "#/components/schemas/WithProvenance" }]
      required: [source, root, path]
      properties:
        source: { enum: [file, tree, record, evidence, git, member, document] }
        root: { type: string }
        path: { type: string }
        identity: { type: string }
        repository: { type: string }
        commit: { type: string }
        refs: { type: array, items: { type: string } }
        ref: { type: string, description: The full name of the ref that the question named }
        member: { type: string }
        subdirectory: { type: string }
        as: { enum: [export] }
        name: { type: string }
    Hit:
      type: object
      allOf: [{ $ref: "#/components/schemas/Origin" }]
      required: [recorded, current, matched]
      properties:
        recorded: { type: boolean }
        current: { type: boolean }
        matched: { type: array, items: { type: string } }
        conflicts: { type: array, items: { type: string } }
        firstSeen: { $ref: "#/components/schemas/Time" }
        lastSeen: { $ref: "#/components/schemas/Time" }
        doubt: { type: string, description: Why `current` may no longer hold }
        stays:
          type: array
          items:
            type: object
            properties:
              from: { $ref: "#/components/schemas/Time" }
              until: { oneOf: [{ $ref: "#/components/schemas/Time" }, { type: "null" }], description: Null while it lasts }
    Nearest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Origin" }]
      required: [changes]
      properties:
        changes: { type: array, items: { $ref: "#/components/schemas/Change" } }
        allowed: { type: array, items: { $ref: "#/components/schemas/Change" } }
    Policy: { enum: [frozen, append-only, write-once, mutable, attested, floating] }
    Rule:
      type: object
      required: [glob, policy]
      properties:
        glob: { type: string }
        policy: { $ref: "#/components/schemas/Policy" }
        layout: { type: boolean, description: It comes from the root's layout }
    Filter:
      type: object
      properties:
        only: { type: array, items: { type: string }, description: Kinds of change }
        glob: { type: array, items: { type: string } }
    Settings:
      type: object
      properties:
        name: { type: string }
        path: { type: string }
        kind: { type: string }
        policy: { $ref: "#/components/schemas/Policy" }
        layout: { enum: [none, maven, apt, oci, pypi, rpm, npm, conda] }
        rules: { type: array, items: { $ref: "#/components/schemas/Rule" } }
        settle: { $ref: "#/components/schemas/Duration" }
        grace: { $ref: "#/components/schemas/Duration" }
        trust:
          type: array
          description: The options that name whom an attested root trusts, and its demands
          items:
            type: object
            properties:
              option: { type: string }
              value: { type: string, description: "'true' for a flag; in a request, empty drops the option" }
              file: { type: string, description: Within the directory that the value names }
              content: { type: string, description: Of the file; only in a request }
              contentBase64: { type: string }
        exclude: { type: array, items: { type: string } }
        alg: { type: array, items: { type: string } }
        protect: { type: array, items: { type: string } }
        archives: { type: integer }
        maxExpanded: { type: integer }
        maxEntries: { type: integer }
        announce: { type: array, items: { type: string } }
        baseUrl: { type: string, description: Empty for none }
        selfCheck: { type: boolean }
        allowReformatting: { type: boolean }
        metadata: { type: boolean }
        requireReason: { type: boolean }
        endpoint: { type: string, description: "Of a bucket; without one it is at AWS. These six are only for a remote root" }
        caFile: { type: string }
        plainHttp: { type: boolean }
        interval: { $ref: "#/components/schemas/Duration" }
        bandwidth: { type: integer, description: In bytes a second }
        connections: { type: integer }
    Root:
      type: object
      allOf: [{ $ref: "#/components/schemas/Settings" }, { $ref: "#/components/schemas/Amount" }]
      properties:
        link: { type: string, description: "The symbolic link through which the root was named; `path` is where it leads now" }
        linkBase64: { type: string }
        lastSweep: { $ref: "#/components/schemas/Time" }
        lastFullRead: { $ref: "#/components/schemas/Time", description: Every byte has been read since then }
    Scrub:
      type: object
      allOf: [{ $ref: "#/components/schemas/Amount" }]
      required: [began]
      properties:
        began: { $ref: "#/components/schemas/Time" }
    RootStatus:
      type: object
      allOf: [{ $ref: "#/components/schemas/Root" }, { $ref: "#/components/schemas/Completeness" }]
      required: [state, drifted]
      properties:
        state: { type: string }
        note: { type: string }
        scanned: { $ref: "#/components/schemas/Amount" }
        scrub: { $ref: "#/components/schemas/Scrub" }
        noChecksums: { type: boolean }
        restsOn: { type: string, description: "One line on what could not be known of this root, where that applies" }
        drifted: { type: integer }
        changes: { type: integer, description: "In a drift with `summary`: its changes, where a move counts once" }
        revoked: { type: integer }
        unattested: { type: integer }
        withoutEvidence: { type: integer, description: "Files that the baseline had without any, when the root's trust was set" }
        mutable: { type: integer }
        onlyMutable: { type: boolean, description: "In an answer of drift: nothing was compared here, since every file is or was mutable" }
        refs: { type: integer }
        commits: { type: integer }
    Connection:
      type: object
      required: [connected]
      properties:
        connected: { type: boolean }
        broker: { type: string }
        error: { type: string }
    OutboxSize:
      type: object
      required: [waiting, parked]
      properties:
        waiting: { type: integer }
        parked: { type: integer }
    Bus:
      type: object
      allOf: [{ $ref: "#/components/schemas/OutboxSize" }]
      properties:
        unheard: { type: integer }
        publishing: { $ref: "#/components/schemas/Connection" }
        consuming: { $ref: "#/components/schemas/Connection" }
    Queued:
      type: object
      properties:
        event: { type: string }
        routingKey: { type: string }
        queued: { $ref: "#/components/schemas/Time" }
        artifact: { type: string }
        returned: { type: string }
        body: { type: string }
    Position:
      type: object
      required: [name, position]
      properties:
        name: { type: string }
        position: { type: integer }
    Voucher:
      type: object
      required: [subject]
      properties:
        subject: { $ref: "#/components/schemas/Subject" }
        identity: { type: string }
        event: { type: string, description: If the document has several Eiffel events }
        statement: { type: string, description: The same for every copy of one signed statement }
        keys:
          type: array
          description: Those that signed it. An attested root counts the record only if it trusts them
          items:
            type: object
            properties:
              fingerprint: { type: string }
              credential: { type: string }
              credentialBase64: { type: string }
              author: { type: string }
              unlogged: { type: boolean }
    ContentQuestion:
      type: object
      allOf: [{ $ref: "#/components/schemas/Question" }]
      properties:
        digest: { type: string, description: In any spelling }
        subject: { $ref: "#/components/schemas/Subject" }
        accept: { type: array, items: { type: string } }
        strict: { type: boolean }
    ContentAnswer:
      type: object
      allOf: [{ $ref: "#/components/schemas/Completeness" }]
      required: [verdict, name, hits, conflicts]
      properties:
        verdict: { $ref: "#/components/schemas/Verdict" }
        name: { type: string }
        stripped: { type: string }
        hits: { type: array, items: { $ref: "#/components/schemas/Hit" } }
        truncated: { type: boolean }
        conflicts: { type: array, items: { type: string } }
        reasons: { type: array, items: { type: string } }
        revocation: { type: string, description: "Why it is revoked, if it is" }
    Canonical:
      type: object
      properties:
        id: { type: string }
        type: { type: string }
        digest: { type: string }
        name: { type: string }
        normalisation: { type: string }
        index: { type: integer }
        duplicateOf: { type: integer }
        text: { type: string }

    Journal:
      type: object
      required: [rows, hash, prunedThrough]
      properties:
        rows: { type: integer }
        hash: { type: string }
        prunedThrough: { type: integer }
        checkpointRow: { type: integer }
        checkpointTime: { $ref: "#/components/schemas/Time" }
        checkpointActor: { type: string }
    StatusRequest: { $ref: "#/components/schemas/Question" }
    StatusAnswer:
      type: object
      required: [daemon, roots, index, version]
      properties:
        daemon: { type: boolean }
        roots: { type: array, items: { $ref: "#/components/schemas/RootStatus" } }
        index: { type: string }
        version: { type: string }
        bus: { oneOf: [{ $ref: "#/components/schemas/Bus" }, { type: "null" }] }
        journal: { $ref: "#/components/schemas/Journal" }
        refusedRoots:
          type: array
          description: The roots that the daemon's configuration names, and that it could not take
          items: { $ref: "#/components/schemas/Problem" }
        failingAlerts:
          type: array
          items:
            type: object
            properties:
              channel: { enum: [command, webhook] }
              since: { $ref: "#/components/schemas/Time" }
              attempts: { type: integer }
              error: { type: string }
              waiting: { type: integer, description: "The findings, problems and decisions in its queue" }
        fleet:
          type: object
          description: Only if a daemon has been given a fleet for this index
          required: [connected, refused, shipped, lag]
          properties:
            connected: { type: boolean }
            refused: { type: boolean }
            shipped: { type: integer }
            lag: { type: integer }
            waitingSince: { $ref: "#/components/schemas/Time" }
            host: { type: string }
            database: { type: string }
            lastContact: { $ref: "#/components/schemas/Time" }
            error: { type: string }
    MatchRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/ContentQuestion" }, { $ref: "#/components/schemas/Demands" }]
      properties:
        identity: { type: string }
        ref: { type: string }
        repository:
          type: object
          description: Where the ref is looked up
          properties:
            name: { type: string, description: "ROOT, or ROOT:PATH" }
            path: { type: string }
            directory: { type: boolean }
        complete: { type: boolean }
        signedTag:
          type: object
          description: Demands a signed tag, whose signature the caller checks
          properties:
            revision: { type: string, description: What the subject was read as }
            checks: { type: array, items: { $ref: "#/components/schemas/TagCheck" } }
        leftOut:
          type: array
          description: What the subject has besides its manifest
          items:
            type: object
            required: [path, why, mode, items]
            properties:
              path: { type: string }
              why: { enum: [excluded, left out by the root, neither file nor link, in no entry, script of the package] }
              mode: { type: string }
              items: { type: integer }
        ignoreMissing: { type: boolean }
        expect: { type: array, items: { $ref: "#/components/schemas/File" } }
        allowFrom:
          type: array
          items:
            type: object
            properties:
              name: { type: string, description: A root's name or a package URL }
              path: { type: string }
              directory: { type: boolean }
        contents:
          type: array
          items:
            type: object
            properties:
              path: { type: string }
              content: { type: string }
        archives:
          type: array
          description: The archives and images that the subject is or holds
          items:
            type: object
            properties:
              name: { type: string }
              files: { type: array, items: { $ref: "#/components/schemas/File" } }
              fault: { type: string, description: Why it may have more files }
    TagCheck:
      type: object
      required: [repository, ref, object, commit]
      properties:
        repository: { type: string }
        ref: { type: string }
        object: { type: string }
        commit: { type: string }
        state: { enum: [none, unchecked, unknown-key, bad, valid] }
        signer: { type: string }
        reason: { type: string }
    MatchAnswer:
      type: object
      allOf: [{ $ref: "#/components/schemas/ContentAnswer" }, { $ref: "#/components/schemas/Tallied" }]
      required: [match]
      properties:
        match: { type: boolean }
        expected: { $ref: "#/components/schemas/DigestSet" }
        nearest: { oneOf: [{ $ref: "#/components/schemas/Nearest" }, { type: "null" }] }
        unused: { type: array, items: { type: string } }
        wanted: { type: array, items: { type: string } }
        wantedOfMembers: { type: array, items: { type: string }, description: "A member of an archive may be revoked, so ask again with `archives` hashed by these algorithms" }
        wantsIgnored: { type: boolean, description: The record may have files that a root leaves out of the subject }
        wantedTags: { type: array, items: { $ref: "#/components/schemas/TagCheck" } }
        signature: { enum: [valid, invalid, unchecked, none], description: These three are set if a signed tag is demanded }
        signer: { type: string }
        tag: { type: string }
    FindRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/ContentQuestion" }]
      properties:
        identity: { type: string, description: "A package URL, in place of a digest or a subject" }
        limit: { type: integer, description: "The most files and archive members in a page. With it, the pages list all of them" }
        after: { type: string, description: The "next" of the page before }
    FindAnswer:
      type: object
      allOf: [{ $ref: "#/components/schemas/ContentAnswer" }]
      required: [found]
      properties:
        found: { type: boolean }
        next: { type: string }
    FindListRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Question" }]
      required: [digests]
      properties:
        digests: { type: array, items: { type: string }, description: In any spelling }
        accept: { type: array, items: { type: string }, description: "By default all algorithms, weak ones too" }
        strict: { type: boolean }
    FindListAnswer:
      type: object
      allOf: [{ $ref: "#/components/schemas/Completeness" }]
      required: [verdict, found, missed]
      properties:
        verdict: { $ref: "#/components/schemas/Verdict" }
        found: { type: array, items: { $ref: "#/components/schemas/FindAnswer" } }
        missed:
          type: array
          items:
            type: object
            required: [verdict, digests]
            properties:
              verdict: { $ref: "#/components/schemas/Verdict" }
              reasons: { type: array, items: { type: string } }
              digests: { type: array, items: { type: string } }
        reasons: { type: array, items: { type: string } }
    Revocation:
      type: object
      required: [name, digest, time, actor, reason]
      properties:
        name: { type: string }
        identity: { type: string }
        digest: { $ref: "#/components/schemas/DigestSet" }
        anyAlgorithm: { type: boolean, description: "It was given as bare hex, so any algorithm of that size counts" }
        time: { $ref: "#/components/schemas/Time" }
        actor: { type: string }
        reason: { type: string }
    RevocationsRequest: { $ref: "#/components/schemas/Question" }
    RevocationsAnswer:
      type: object
      required: [revocations]
      properties:
        revocations: { type: array, items: { $ref: "#/components/schemas/Revocation" } }
    RevokeRequest:
      type: object
      properties:
        digests: { type: array, items: { type: string }, description: In any spelling }
        identities: { type: array, items: { type: string } }
        subjects:
          type: array
          items:
            type: object
            required: [name, digest]
            properties:
              name: { type: string }
              digest: { $ref: "#/components/schemas/DigestSet" }
        reason: { type: string, description: Needed unless "undo" is set }
        undo: { type: boolean }
    RevokeAnswer:
      type: object
      required: [verdict, undo, revocations, unchanged, copies]
      properties:
        verdict: { $ref: "#/components/schemas/Verdict" }
        undo: { type: boolean }
        revocations: { type: array, items: { $ref: "#/components/schemas/Revocation" }, description: Those that were made or undone }
        unchanged: { type: array, items: { type: string }, description: "What was revoked already, or was not revoked" }
        copies: { type: integer, description: The watched files that are revoked now }
        reasons: { type: array, items: { type: string }, description: What bare hex does not cover }
        problems: { type: array, items: { $ref: "#/components/schemas/Problem" } }
    InventoryRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Place" }, { $ref: "#/components/schemas/Question" }]
      properties:
        skip: { type: integer, description: "Directories, files and refs to pass over" }
        limit: { type: integer, description: The most of them together }
    ItemState: { enum: [recorded, drifted, settling, mutable, waiting, unattested, revoked, corrupt, unchecked] }
    InventoryAnswer:
      type: object
      allOf: [{ $ref: "#/components/schemas/Completeness" }]
      required: [root, path, directories, files, refs, omitted]
      properties:
        root: { type: string }
        path: { type: string }
        directories:
          type: array
          items:
            type: object
            allOf: [{ $ref: "#/components/schemas/Name" }]
            properties:
              mode: { $ref: "#/components/schemas/Mode" }
              state: { $ref: "#/components/schemas/ItemState" }
              metadata: { $ref: "#/components/schemas/Metadata" }
        files:
          type: array
          items:
            type: object
            allOf: [{ $ref: "#/components/schemas/File" }]
            properties:
              policy: { $ref: "#/components/schemas/Policy" }
              state: { $ref: "#/components/schemas/ItemState" }
        refs:
          type: array
          items:
            type: object
            properties:
              repository: { type: string }
              name: { type: string }
              commit: { type: [string, "null"] }
              state: { $ref: "#/components/schemas/ItemState" }
        omitted: { type: integer, description: "Names past the limit, or past the first 1000 of each list" }
    HostsRequest: { $ref: "#/components/schemas/Question" }
    HostsAnswer:
      type: object
      required: [complete, hosts]
      properties:
        complete: { type: boolean }
        hosts: { type: array, items: { type: object, description: "As `status --fleet --json` prints a host" } }
    DriftRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Filter" }, { $ref: "#/components/schemas/Place" }, { $ref: "#/components/schemas/Question" }]
      properties:
        sweep: { type: boolean }
        full: { type: boolean }
        since: { $ref: "#/components/schemas/Time" }
        until: { $ref: "#/components/schemas/Time" }
        limit: { type: integer, description: The most changes in a page }
        after: { type: string, description: The "next" of the page before }
        changesOnly: { type: boolean, description: "With `after`: leave out the problems and other lists of the first page" }
        brief: { type: boolean, description: Leave out the digests }
        skip: { type: integer, description: Changes to pass over before the page }
        summary: { type: boolean }
        seenFrom: { $ref: "#/components/schemas/Time" }
        seenBefore: { $ref: "#/components/schemas/Time" }
        afterRow: { type: integer, description: Only changes whose last row of the journal is later }
        throughRow: { type: integer, description: Only changes whose last row is this or earlier }
        lastListing: { type: boolean, description: "Answer for a bucket or registry from its last listing, whose time is in restsOn" }
    DriftAnswer:
      type: object
      allOf: [{ $ref: "#/components/schemas/Completeness" }, { $ref: "#/components/schemas/Tallied" }]
      required: [drift, changes, pending, roots, total]
      properties:
        drift: { type: boolean }
        changes: { type: array, items: { $ref: "#/components/schemas/Change" } }
        allowed: { type: array, items: { $ref: "#/components/schemas/Change" } }
        pending:
          type: array
          items:
            type: object
            allOf: [{ $ref: "#/components/schemas/Place" }]
            properties:
              until: { $ref: "#/components/schemas/Time" }
              cause: { type: string, description: What it lacks under the policy attested }
        roots: { type: array, items: { $ref: "#/components/schemas/RootStatus" } }
        gaps: { type: array, items: { $ref: "#/components/schemas/Gap" } }
        spans: { type: array, items: { $ref: "#/components/schemas/Span" } }
        total: { type: integer, description: Of all pages }
        caveats: { type: array, items: { type: string }, description: "With `summary`: each sentence of the roots' restsOn, once" }
        since: { $ref: "#/components/schemas/Time" }
        until: { $ref: "#/components/schemas/Time" }
        summary:
          type: object
          required: [row, acceptable, kinds]
          properties:
            row: { type: integer, description: The answer knows of every change up to this row of the journal }
            acceptable: { type: integer, description: The changes of all pages that accept could take }
            kinds:
              type: array
              description: Whatever the filter says
              items: { type: object, properties: { change: { type: string }, count: { type: integer } } }
        filtered: { type: integer, description: Changes that the filter hides }
        next: { type: string }
        givenUp:
          type: array
          description: Only in a fleet's answer. The roots that were unwatched while they had drift
          items:
            type: object
            required: [host, root, time, actor, reason]
            properties:
              host: { type: string }
              root: { type: string }
              time: { $ref: "#/components/schemas/Time" }
              actor: { type: string }
              reason: { type: string }
    Alert:
      type: object
      description: What the daemon gives to a webhook or a command. No route answers with it
      allOf: [{ $ref: "#/components/schemas/DriftAnswer" }]
      required: [host]
      properties:
        host: { type: string }
        sequence: { type: integer, description: The latest row of the journal that it tells of }
        decisions: { type: array, items: { $ref: "#/components/schemas/Event" } }
    LogRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Place" }, { $ref: "#/components/schemas/Question" }]
      properties:
        since: { $ref: "#/components/schemas/Time" }
        until: { $ref: "#/components/schemas/Time" }
        limit: { type: integer }
        before: { type: integer, description: The "next" of the page before }
        event: { type: array, items: { type: string }, description: Only these kinds of event }
        lastListing: { type: boolean, description: Do not list a bucket or registry first }
    LogAnswer:
      type: object
      allOf: [{ $ref: "#/components/schemas/Completeness" }]
      required: [events]
      properties:
        events: { type: array, items: { $ref: "#/components/schemas/Event" } }
        gaps: { type: array, items: { $ref: "#/components/schemas/Gap" } }
        spans: { type: array, items: { $ref: "#/components/schemas/Span" } }
        next: { type: integer }
    ReportRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Place" }, { $ref: "#/components/schemas/Question" }]
      required: [since]
      properties:
        roots: { type: array, items: { $ref: "#/components/schemas/Name" } }
        since: { $ref: "#/components/schemas/Time" }
        until: { $ref: "#/components/schemas/Time" }
    ReportAnswer:
      type: object
      allOf: [{ $ref: "#/components/schemas/Completeness" }, { $ref: "#/components/schemas/Tallied" }]
      required: [drift, host, since, until, roots, changes, decisions, gaps, spans, journals]
      properties:
        drift: { type: boolean }
        host: { type: string }
        since: { $ref: "#/components/schemas/Time" }
        until: { $ref: "#/components/schemas/Time" }
        roots:
          type: array
          items:
            type: object
            allOf: [{ $ref: "#/components/schemas/RootStatus" }]
            properties:
              observed: { $ref: "#/components/schemas/Duration" }
              unwatched: { type: boolean }
        changes:
          type: array
          items:
            type: object
            allOf: [{ $ref: "#/components/schemas/Change" }]
            required: [outcome]
            properties:
              outcome: { enum: [open, accepted, allowed, pending, put-back, superseded] }
              settled: { $ref: "#/components/schemas/Time" }
              actor: { type: string }
              reason: { type: string }
        decisions: { type: array, items: { $ref: "#/components/schemas/Event" } }
        gaps: { type: array, items: { $ref: "#/components/schemas/Gap" } }
        spans: { type: array, items: { $ref: "#/components/schemas/Span" } }
        journals:
          type: array
          items: { type: object, allOf: [{ $ref: "#/components/schemas/Journal" }], properties: { host: { type: string } } }
    ExpandRequest:
      type: object
      required: [digest]
      properties:
        digest: { type: string, description: "At least ten hex digits, with or without an algorithm" }
    ExpandAnswer:
      type: object
      required: [digests]
      properties:
        digests: { type: array, items: { type: string } }
    ShowRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Place" }, { $ref: "#/components/schemas/Question" }]
      properties:
        alg: { type: array, items: { type: string } }
    ShowAnswer:
      type: object
      required: [name, kind, digest, size]
      properties:
        name: { type: string }
        kind: { enum: [file, tree] }
        digest: { $ref: "#/components/schemas/DigestSet" }
        size: { type: integer }
        fileCount: { type: integer }
        linkCount: { type: integer }
        files: { type: array, items: { $ref: "#/components/schemas/File" } }
        skipped: { type: array, items: { $ref: "#/components/schemas/File" } }
        root: { type: string }
        recorded: { type: boolean }
    LocateRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Location" }]
      properties:
        directory: { type: boolean }
    LocateAnswer:
      type: object
      required: [index, root, path]
      properties:
        index: { type: string }
        root: { oneOf: [{ $ref: "#/components/schemas/Root" }, { type: "null" }] }
        path: { type: string }
        alg: { type: array, items: { type: string } }
        revocations: { type: boolean, description: Whether anything is revoked }
        trust:
          type: object
          description: Whose evidence the daemon takes, as in its [trust] table. The files lie on its host
          allOf: [{ $ref: "#/components/schemas/Demands" }]
          properties:
            keys: { type: array, items: { type: string } }
            keyrings: { type: array, items: { type: string } }
            allowedSigners: { type: array, items: { type: string } }
            signer: { type: string }
            namespace: { type: string }
            certificateIdentity: { type: string }
            certificateIdentityRegexp: { type: string }
            certificateOidcIssuer: { type: string }
            trustedRoot: { type: string }
            noLog: { type: boolean }
            githubInstance: { type: boolean }
    CheckRequest:
      type: object
      properties:
        checkpoint: { $ref: "#/components/schemas/ChainPoint", description: The caller has checked its signature }
    CheckAnswer:
      type: object
      required: [intact, verdict, fault, rows, prunedThrough, head]
      properties:
        intact: { type: boolean }
        verdict: { $ref: "#/components/schemas/Verdict" }
        fault: { oneOf: [{ $ref: "#/components/schemas/Fault" }, { type: "null" }] }
        rows: { type: integer }
        prunedThrough: { type: integer }
        head: { $ref: "#/components/schemas/ChainPoint" }
    OutboxRequest:
      type: object
      properties:
        event: { type: string }
        sendable: { type: boolean }
    OutboxAnswer:
      type: object
      allOf: [{ $ref: "#/components/schemas/Bus" }]
      required: [events]
      properties:
        events: { type: array, items: { $ref: "#/components/schemas/Queued" } }
    PrepareRequest:
      type: object
      properties:
        identity: { type: string }
        author: { type: string }
        sequences: { type: array, items: { type: string } }
    PrepareAnswer:
      type: object
      required: [positions, previousVersion]
      properties:
        positions: { type: array, items: { $ref: "#/components/schemas/Position" } }
        previousVersion: { oneOf: [{ type: string }, { type: "null" }] }
    WatchRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Settings" }]
      properties:
        background: { type: boolean }
        moved: { type: boolean, description: The root with this name now lies at this path }
        reason: { type: string }
        replaceTrust: { type: boolean, description: Nothing stays of the trust and the grace that the root has }
    WatchAnswer: { $ref: "#/components/schemas/RootStatus" }
    UnwatchRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Place" }]
      properties:
        reason: { type: string }
    UnwatchAnswer:
      type: object
      required: [name, path]
      properties:
        name: { type: string }
        path: { type: string }
    AcceptRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Place" }, { $ref: "#/components/schemas/Filter" }]
      properties:
        dryRun: { type: boolean }
        reviewed:
          type: object
          properties:
            roots: { type: array, items: { $ref: "#/components/schemas/Name" } }
            changes: { type: array, items: { $ref: "#/components/schemas/Change" } }
        paths: { type: array, items: { $ref: "#/components/schemas/Name" } }
        reason: { type: string }
    Name:
      type: object
      properties:
        name: { type: string }
        path: { type: string }
    AcceptAnswer:
      type: object
      allOf: [{ $ref: "#/components/schemas/Completeness" }]
      required: [accepted, root, changes]
      properties:
        accepted: { type: integer }
        stale: { type: array, items: { $ref: "#/components/schemas/Change" } }
        filtered: { type: integer }
        remaining: { type: integer }
        failing: { type: integer }
        revoked: { type: integer }
        dryRun: { type: boolean }
        root: { type: string }
        changes: { type: array, items: { $ref: "#/components/schemas/Change" } }
    RecordRequest:
      type: object
      required: [subject, identity]
      properties:
        subject: { $ref: "#/components/schemas/Subject" }
        identity: { type: string }
        replace: { type: boolean }
    RecordAnswer:
      type: object
      required: [recorded, outcome, identity, name, kind, digest]
      properties:
        recorded: { type: boolean }
        outcome: { enum: [recorded, unchanged, replaced, refused] }
        identity: { type: string }
        name: { type: string }
        kind: { enum: [file, tree] }
        digest: { $ref: "#/components/schemas/DigestSet" }
        previous: { $ref: "#/components/schemas/DigestSet" }
        fileCount: { type: integer }
    ImportRequest:
      type: object
      allOf: [{ $ref: "#/components/schemas/Attribution" }]
      required: [artifacts]
      properties:
        artifacts: { type: array, items: { allOf: [{ $ref: "#/components/schemas/Voucher" }, { $ref: "#/components/schemas/WithProvenance" }] } }
        sequences:
          type: array
          description: The positions that the document's Eiffel events have taken
          items:
            type: object
            properties:
              author: { type: string }
              positions: { type: array, items: { $ref: "#/components/schemas/Position" } }
        replace: { type: boolean }
    ImportAnswer:
      type: object
      allOf: [{ $ref: "#/components/schemas/Attribution" }, { $ref: "#/components/schemas/Tallied" }]
      required: [imported, records]
      properties:
        imported: { type: boolean }
        reasons: { type: array, items: { type: string }, description: Only the command gives these }
        records: { type: array, items: { $ref: "#/components/schemas/RecordAnswer" } }
    IssueRequest:
      type: object
      required: [event]
      properties:
        event: { type: string }
        identity: { type: string, description: Of an ArtifactCreated event }
        created: { type: string, description: "For an ArtifactPublished event, the one that it links to" }
        after: { type: array, items: { $ref: "#/components/schemas/Position" }, description: Taken by earlier events }
        author: { type: string }
        positions: { type: array, items: { $ref: "#/components/schemas/Position" } }
        routingKey: { type: string }
        body: { type: string }
        subject: { $ref: "#/components/schemas/Subject" }
        replace: { type: boolean }
    IssueAnswer:
      type: object
      required: [outcome]
      properties:
        outcome: { type: string }
    SettleRequest:
      type: object
      properties:
        confirmed: { type: array, items: { type: string } }
        returned: { type: array, items: { $ref: "#/components/schemas/Queued" } }
        dropped: { type: array, items: { type: string } }
        unpark: { type: boolean }
    SettleAnswer: { $ref: "#/components/schemas/OutboxSize" }
    CheckpointRequest:
      type: object
      properties:
        previous: { $ref: "#/components/schemas/ChainPoint" }
    CheckpointAnswer: { $ref: "#/components/schemas/CheckAnswer" }
    PruneRequest:
      type: object
      required: [before]
      properties:
        before: { $ref: "#/components/schemas/Time" }
        leaveFleet: { type: boolean }
    PruneAnswer:
      type: object
      required: [removed, prunedThrough]
      properties:
        removed: { type: integer }
        prunedThrough: { type: integer }
        heldBackBy: { type: string }
        fault: { $ref: "#/components/schemas/Fault" }
    StopRequest:
      type: object
    StopAnswer:
      type: object
      required: [stopped]
      properties:
        stopped: { type: boolean }
    CanonRequest:
      type: object
      properties:
        normalisation: { type: string }
        profile: { enum: [cbv2.0, cbv2.0-2026, cbv2.1] }
        alg: { type: string }
        show: { type: boolean }
        duplicates: { type: boolean }
    CanonAnswer:
      type: object
      required: [results]
      properties:
        results: { type: array, items: { $ref: "#/components/schemas/Canonical" } }
