clouds:
  secrets_apart:
    auth: {password: from-secure}
