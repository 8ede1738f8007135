# The police's system. docs/http.md walks through it.
id: police.example
store: police.db
listen: { port: 8082 }
administrators: ['sip:admin@police.example']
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
  url: http://127.0.0.1:8090/police
partners:
  - id: fire.example
    url: http://127.0.0.1:8081
    sendToken: { env: POLICE_TO_FIRE }
    receiveToken: { env: FIRE_TO_POLICE }
