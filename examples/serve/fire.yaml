# The fire service's system. docs/http.md walks through it.
id: fire.example
store: fire.db
listen: { port: 8081 }
administrators: ['sip:admin@fire.example']
keyPool: ['0a000001', '0a000002']
partnerTimeoutMs: 30000
jwt: # The access tokens of TS 33.180 annex B.
  keys: identity-public.pem
  scope:
    - 3gpp:mc:ptt_group_management_service
    - 3gpp:mc:video_group_management_service
    - 3gpp:mc:data_group_management_service
  requiredClaims: [client_id]
  leewayMs: 30000
serviceServer:
  url: http://127.0.0.1:8090/fire
partners:
  - id: police.example
    url: http://127.0.0.1:8082
    sendToken: { env: FIRE_TO_POLICE }
    receiveToken: { env: POLICE_TO_FIRE }
