// mc-regroup/http: XCAP and GMOP, the JSON API and the partner link.
export { type Handler, createHandler } from './handler.js'
export type { Authenticate, Caller, HandlerLimits, HandlerOptions } from './options.js'
export { type PartnerEndpoint, type PartnerLinkOptions, partnerLink } from './partner-link.js'
export {
  type XcapSubscription,
  type XcapSubscriptionOptions,
  xcapSubscription,
} from './xcap/subscription.js'
