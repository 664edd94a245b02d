/** The contexts whose origin `cors()` has refused, which leaves no header to tell it by. */
export const corsRefusals = new WeakSet<object>()
