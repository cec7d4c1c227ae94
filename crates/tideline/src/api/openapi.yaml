openapi: 3.1.0
info:
  title: Tideline
  version: "1"
  description: >
    Reads and steers the services that Tideline scales. On loopback no token is needed, unless
    require_token is set. With a token, a caller sees only the services of the token's project, and
    needs the role member to change them. Later versions add fields, and values to the lists here.
  license: {name: Apache-2.0, identifier: Apache-2.0}
security: [{keystone: []}, {}]

paths:
  /healthz:
    get:
      operationId: health
      summary: Whether the process answers
      security: []
      responses:
        "200": {description: It does.}
  /readyz:
    get:
      operationId: readiness
      summary: Whether the store answers
      security: []
      responses:
        "200": {description: It does.}
        default: {$ref: "#/components/responses/Failure"}
  /v1/services:
    get:
      operationId: listServices
      summary: How the services stand
      responses:
        "200":
          description: The services, by name.
          content:
            application/json:
              schema:
                type: object
                properties:
                  services: {type: array, items: {$ref: "#/components/schemas/Service"}}
        default: {$ref: "#/components/responses/Failure"}
  /v1/services/{service}:
    parameters: [$ref: "#/components/parameters/Service"]
    get:
      operationId: showService
      summary: How one service stands
      responses:
        "200": {$ref: "#/components/responses/Service"}
        default: {$ref: "#/components/responses/Failure"}
  /v1/services/{service}/explanation:
    parameters: [$ref: "#/components/parameters/Service"]
    get:
      operationId: explain
      summary: Why a service has its size, now or at a past time
      parameters:
        - {name: at, in: query, schema: {type: string, format: date-time}}
      responses:
        "200":
          description: The decision in force, and the entries that led up to it.
          content:
            application/json:
              schema:
                type: object
                properties:
                  name: {type: string}
                  at: {type: string, format: date-time}
                  mode: {$ref: "#/components/schemas/Mode"}
                  decision: {$ref: "#/components/schemas/Decision"}
                  journal: {type: array, items: {$ref: "#/components/schemas/Entry"}}
        default: {$ref: "#/components/responses/Failure"}
  /v1/services/{service}/timeline:
    parameters: [$ref: "#/components/parameters/Service"]
    get:
      operationId: timeline
      summary: A service's recent demand and journal
      parameters:
        - {name: last, in: query, schema: {type: string, default: 24h}}
      responses:
        "200":
          description: Up to 20,000 slots and 1,000 entries, oldest first.
          content:
            application/json:
              schema:
                type: object
                properties:
                  slot_seconds: {type: integer}
                  capacity_per_instance: {type: number}
                  demand:
                    type: array
                    items:
                      type: object
                      properties:
                        at: {type: string, format: date-time}
                        reading: {$ref: "#/components/schemas/Reading"}
                  journal: {type: array, items: {$ref: "#/components/schemas/Entry"}}
        default: {$ref: "#/components/responses/Failure"}
  /v1/services/{service}/pause:
    parameters: [$ref: "#/components/parameters/Service"]
    put:
      operationId: pause
      summary: Hold a service at its present size, or at a given one
      requestBody:
        content:
          application/json:
            schema: {$ref: "#/components/schemas/Pause"}
      responses:
        "200": {$ref: "#/components/responses/Service"}
        default: {$ref: "#/components/responses/Failure"}
    delete:
      operationId: resume
      summary: Lift a pause
      responses:
        "200": {$ref: "#/components/responses/Service"}
        default: {$ref: "#/components/responses/Failure"}

components:
  securitySchemes:
    keystone: {type: apiKey, in: header, name: X-Auth-Token}
  parameters:
    Service: {name: service, in: path, required: true, description: Its id or name., schema: {type: string}}
  responses:
    Service:
      description: How the service stands.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Service"}
    Failure:
      description: >
        400 for a bad request, 401 without a valid token, 403 without the role, 404 for a service
        that is unknown or another project's, and 503 while the store or Keystone is down.
      content:
        application/json:
          schema:
            type: object
            properties:
              error: {type: string}
  schemas:
    Mode: {type: string, enum: [observe, act]}
    Sizes: {type: [array, "null"], description: One for each tier., items: {type: integer}}
    Service:
      type: object
      properties:
        id: {type: string}
        name: {type: string}
        project: {type: string}
        mode: {$ref: "#/components/schemas/Mode"}
        health: {type: string, enum: [ok, starting, degraded, broken, stopped]}
        problems: {type: array, items: {type: string}}
        sizes: {$ref: "#/components/schemas/Sizes"}
        members: {$ref: "#/components/schemas/Sizes"}
        warnings: {type: array, items: {type: string}}
        changing_to: {$ref: "#/components/schemas/Sizes"}
        pause: {$ref: "#/components/schemas/Pause"}
        decision: {$ref: "#/components/schemas/Decision"}
        notification: {$ref: "#/components/schemas/Notification"}
    Pause:
      type: [object, "null"]
      properties:
        size: {type: [integer, "null"], minimum: 0}
        until: {type: [string, "null"], format: date-time}
    Reading:
      type: [object, "null"]
      description: Has one of these. A saturated or partial reading is a lower bound.
      properties:
        exact: {type: number}
        saturated: {type: number}
        partial: {type: number}
    Decision:
      type: [object, "null"]
      properties:
        at: {type: string, format: date-time}
        from: {type: integer}
        size: {type: integer}
        wanted: {type: integer, description: The size that the reason called for before any limit.}
        reason:
          type: [string, object]
          description: A code such as "rising", or an object whose one key is the code.
        limit: {type: [string, "null"], description: What held the size back.}
        reading: {$ref: "#/components/schemas/Reading"}
        expected:
          type: [object, "null"]
          description: The demand a boot time ahead, and its 90% range.
          properties:
            value: {type: number}
            low: {type: number}
            high: {type: number}
        pattern: {type: [string, "null"]}
        plan:
          type: array
          items:
            type: object
            properties:
              at: {type: string, format: date-time}
              size: {type: integer}
        changes_left: {type: integer}
        over_budget: {type: boolean}
        learning: {type: [string, "null"], enum: [day, week, null]}
    Notification:
      type: [object, "null"]
      description: Unusual behaviour, while it lasts.
      properties:
        time: {type: string, format: date-time}
        kind: {type: string}
        priority: {type: string, enum: [high, low]}
        effect: {type: string, enum: [allocate, release, freeze, none]}
        period_seconds: {type: [integer, "null"]}
        evidence:
          type: array
          items:
            type: object
            properties:
              metric: {type: string}
              direction: {type: string, enum: [up, down]}
              value: {type: number}
              expected: {type: number}
    Entry:
      type: object
      description: One line of the journal. Beside the time, it has one of these.
      properties:
        at: {type: string, format: date-time}
        decision:
          type: object
          properties:
            mode: {$ref: "#/components/schemas/Mode"}
            decision: {$ref: "#/components/schemas/Decision"}
        operation:
          type: object
          properties:
            started: {type: string, format: date-time}
            ended: {type: string, format: date-time}
            from: {$ref: "#/components/schemas/Sizes"}
            goal: {$ref: "#/components/schemas/Sizes"}
            outcome:
              type: [string, object]
              description: '"done", "timed_out", or an object whose key "failed" gives the reason.'
        drift:
          type: object
          description: Someone else changed the size.
          properties:
            from: {$ref: "#/components/schemas/Sizes"}
            to: {$ref: "#/components/schemas/Sizes"}
        notification:
          type: object
          properties:
            began: {$ref: "#/components/schemas/Notification"}
            ended:
              type: object
              properties:
                time: {type: string, format: date-time}
                ending: {type: string, enum: [settled, expired, replaced]}
                notification: {$ref: "#/components/schemas/Notification"}
        health:
          type: object
          properties:
            setup: {type: [string, "null"]}
            telemetry: {type: [string, "null"]}
            target: {type: [string, "null"]}
            members: {type: string}
            warnings: {type: array, items: {type: string}}
