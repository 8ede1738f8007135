# The fire service's system. docs/http.md walks through it.
id: fire.example
store: fire.db
listen: { port: 8081 }
administrators: ['sip:admin@fire.example']
keyPool: ['0a000001', '0a000002']
partnerTimeoutMs: 30000
jwt:
  issuer: https://identity.example
  audience: fire.example
  keys: identity-public.pem
serviceServer:
  url: http://127.0.0.1:8090/fire
partners:
  - id: police.example
    url: http://127.0.0.1:8082
    sendToken: { env: FIRE_TO_POLICE }
    receiveToken: { env: POLICE_TO_FIRE }
