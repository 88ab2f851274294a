infixr 6 minus
