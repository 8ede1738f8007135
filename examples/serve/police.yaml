# The police's system. docs/http.md walks through it.
id: police.example
store: police.db
listen: { port: 8082 }
administrators: ['sip:admin@police.example']
partnerTimeoutMs: 30000
jwt:
  issuer: https://identity.example
  audience: police.example
  keys: identity-public.pem
serviceServer:
  url: http://127.0.0.1:8090/police
partners:
  - id: fire.example
    url: http://127.0.0.1:8081
    sendToken: { env: POLICE_TO_FIRE }
    receiveToken: { env: FIRE_TO_POLICE }
