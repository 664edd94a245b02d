/** Thrown when a route cannot be added: its pattern is malformed, or another route is in the way. */
export class RouteError extends Error {
  override name = 'RouteError'
}
