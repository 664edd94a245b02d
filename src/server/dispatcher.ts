import type { Exchange } from '../context/exchange.js'
import type { NativeEngine } from '../router/native-engine.js'

/** What a transport needs of an app. No method throws. */
export interface Dispatcher {
  /** The engine that can scan request heads, if the app has it. */
  readonly scanner: NativeEngine | undefined
  readonly isClosing: boolean
  /**
   * Serves a request, or calls `pass` if no route takes it. Returns false, having done nothing, if
   * the request needs Node's own objects and the exchange has none.
   */
  dispatch(exchange: Exchange, pass?: () => void): boolean
  /** As `dispatch`, for the request that the scanner has just matched. */
  dispatchScanned(exchange: Exchange, pass?: () => void): boolean
  /** Whether a WebSocket route would take the request. */
  takesUpgrade(exchange: Exchange): boolean
  /** If a WebSocket route takes the request, calls `accept`, serves it and returns true. */
  dispatchUpgrade(exchange: Exchange, accept: () => void): boolean
  /** Calls `notify` as soon as the app has a WebSocket route. */
  onSocketRoute(notify: () => void): void
}
