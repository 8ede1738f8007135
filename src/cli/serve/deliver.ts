// How `serve` reaches each kind of receiver. What nobody took stays owed.
import { partnerLink } from '../../adapters/http/partner/link.js'
import { postJson } from '../../adapters/http/post.js'
import type { Mailboxes } from '../../adapters/http/stream/mailboxes.js'
import type { Deliver } from '../../runtime/delivery/deliver.js'
import type { Config } from './config.js'

export function deliverOverHttp(config: Config, mailboxes: Mailboxes): Deliver {
  const { serviceServer, system } = config
  const timeoutMs = system.deliveryTimeoutMs ?? 5000
  const partners = config.partners.map(({ id, url, sendToken }) => ({ id, url, token: sendToken }))
  const toPartner = partnerLink({ partners, timeoutMs })
  return (message, options) => {
    switch (message.to) {
      case 'partner':
        return toPartner(message, options)
      case 'members':
        return mailboxes.deliver(message)
      case 'service-server':
        if (!serviceServer) throw new Error('the configuration has no serviceServer')
        return postJson(message, { ...serviceServer, timeoutMs, signal: options.signal })
    }
  }
}
